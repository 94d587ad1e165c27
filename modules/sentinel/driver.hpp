// Runs the state machine in the real world: feeds it the time and what the sockets bring, and
// carries out its actions.
#pragma once

#include <memory>

#include "channel.hpp"
#include "keel/services/publisher.h"
#include "scripts.hpp"

namespace keel::sentinel {

class Driver {
 public:
  // Fails if the state makes no sense or cannot be saved.
  Result<> start();
  void stop();

  void deliver(const Message& message);

  // For a change that a command makes: `perform` the step's actions after it.
  Step begin_step() { return {state, uptime()}; }
  void perform(const Actions& actions);

  // Writes the state to the configuration file, and waits for the disk.
  Result<> save();

  State state;
  Scripts scripts;
  const keel_publisher_service* publisher = nullptr;

 private:
  void tick();
  void read_settings();
  void carry_out(const action::Dial& dial);
  void carry_out(const action::Send& send);
  void carry_out(const action::HangUp& hang_up);
  void carry_out(const action::LookUp& look_up);
  void carry_out(const action::Announce& announce) const;
  void carry_out(const action::RunScript& script);
  void carry_out(const action::Crash& crash) const;

  std::map<LinkId, std::unique_ptr<Channel>> channels_;
  int64_t save_failed_at_ = kLongAgo;
  std::string save_problem_;
  Timer timer_{[this] { tick(); }};
};

}  // namespace keel::sentinel

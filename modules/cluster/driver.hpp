// Runs the state machine in the real world: feeds it the time and what the bus brings, carries out
// its actions, and saves its state. There is one only while the server is a node of a cluster.
#pragma once

#include "bus.hpp"
#include "duties.hpp"
#include "nodes_file.hpp"
#include "settings.hpp"

namespace keel::cluster {

class Driver {
 public:
  Driver(const Settings& module_settings, const Services& module_services);
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  ~Driver();

  Result<> start();

  // For a change that an operator makes: `decide` is given a step, whose actions are carried out.
  void command(const std::function<void(Step&)>& decide);

  // A step at this moment, for looking at the state.
  Step begin_step();

  void apply_settings();

  // Writes the state to its file, and waits for the disk.
  Result<> save();

  // Saves the state if it has changed, and only then sends what has been decided on. Call it before
  // replies are sent.
  void flush();

  const Settings& settings;
  const Services& services;
  const SlotKeys keys{services};
  State state;
  Bus bus;
  int64_t ignored_kind = -1;  // of message, for tests

 private:
  void read_clock();
  void set_relay(const keel_relay* relay) const;
  void tick();
  void finish(const Step& step);
  void publish(Publication publication, bool is_sharded);
  void carry_out(const action::Dial& dial);
  void carry_out(const action::Send& send);
  void carry_out(const action::HangUp& hang_up);
  void carry_out(const action::Deliver& deliver) const;
  void carry_out(const action::DropKeys& drop);
  static void carry_out(const action::Log& entry);

  template <auto kEvent, class... Details>
  void deliver(const Details&... details) {
    Step step = begin_step();
    kEvent(step, details...);
    finish(step);
  }

  NodesFile file_;
  int64_t save_failed_at_ = kLongAgo;
  std::vector<action::Send> promises_;  // that wait for the state to be saved
  Duties duties_{services};
  keel_relay relay_;
  Timer timer_{[this] { tick(); }};

  // A timer fires only once the stored data has been loaded.
  Timer first_look_at_keys_{[this] {
    duties_.end_grace();
    duties_.perform(state);  // drops the keys of the slots that were lost meanwhile
    command([this](Step& step) { keys.adopt_strays(step); });
  }};
};

}  // namespace keel::cluster

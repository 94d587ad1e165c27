// CLIENT PAUSE: holds back every command, or those that may write, until a time or CLIENT UNPAUSE.
// It also holds back writes for as long as a module has set KEEL_STATE_WRITES_PAUSED.
#pragma once

#include "dispatch/parking.hpp"

namespace keel::kernel {

class Pause {
 public:
  Pause(const Situation& situation, const Clock& clock, Clients& clients, Parking& parking);

  void describe(Manifest& manifest);

  // To be called when the server's state has changed.
  void refresh();

  // Stands in for the timer while the server is too busy for timers. A pause that outlasted its
  // time there would also hold back the command that ends a runaway script.
  void end_if_due();

 private:
  Result<> pause(Call& call);
  Result<> unpause(Call& call);
  void end();
  Verdict hold(Call& call);

  const Situation& situation_;
  const Clock& clock_;
  Clients& clients_;
  Parking& parking_;
  bool holds_everything_ = false;
  int64_t ends_at_ = 0;            // uptime
  std::vector<uint64_t> waiting_;  // client ids, in the order they came
  Timer timer_{[this] { end(); }};
  Gate gate_{{.stage = KEEL_STAGE_PAUSE, .check = [this](Call& call) { return hold(call); }}};
};

}  // namespace keel::kernel

// Holds writes back for as long as any part of the module wants that; the kernel knows only one
// such wish for each module.
#pragma once

#include "keel/api.hpp"

namespace keel::replication {

class WritePause {
 public:
  enum Reason : uint8_t { kFailover = 1 << 0, kShutdown = 1 << 1 };

  void set(Reason reason, bool holds) {
    reasons_ = holds ? reasons_ | reason : reasons_ & ~reason;
    api.server->set_state(api.host, KEEL_STATE_WRITES_PAUSED, reasons_ != 0);
  }

 private:
  int reasons_ = 0;
};

}  // namespace keel::replication

// One-shot timers on the uptime clock.
#pragma once

#include <cstdint>
#include <map>
#include <unordered_map>

#include "loop/clock.hpp"

namespace keel::kernel {

class Timers {
 public:
  struct Timer {
    void (*fire)(void* context);
    void* context;
    const void* owner;
  };

  explicit Timers(const Clock& clock) : clock_(clock) {}

  // Returns an id, never 0. Cancelling a timer that has fired is harmless.
  uint64_t start(int64_t delay_milliseconds, const Timer& timer);
  void cancel(uint64_t id);
  void cancel_all_of(const void* owner);

  // How long the loop may sleep, rounded up and at most `limit`.
  int milliseconds_to_next(int limit) const;

  // Fires the timers that are due, but none that those start.
  void fire_due();

 private:
  using Place = std::pair<int64_t, uint64_t>;  // microseconds of uptime, then id

  const Clock& clock_;
  std::map<Place, Timer> queue_;
  std::unordered_map<uint64_t, int64_t> due_by_id_;
  uint64_t last_id_ = 0;
};

}  // namespace keel::kernel

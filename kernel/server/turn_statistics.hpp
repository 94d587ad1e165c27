// How often the loop turns, and how long it works in a turn. Time spent waiting is left out.
#pragma once

#include "loop/clock.hpp"

namespace keel::kernel {

class TurnStatistics {
 public:
  explicit TurnStatistics(const Clock& clock) : clock_(clock) {}

  void begin() { begun_ = clock_.ticks(); }
  void end() {
    ++turns_;
    nanoseconds_ += clock_.to_nanoseconds(clock_.ticks() - begun_);
  }
  void reset() { turns_ = nanoseconds_ = 0; }

  uint64_t turns() const { return turns_; }
  uint64_t microseconds() const { return nanoseconds_ / 1000; }

 private:
  const Clock& clock_;
  uint64_t begun_ = 0;
  uint64_t turns_ = 0;
  uint64_t nanoseconds_ = 0;
};

}  // namespace keel::kernel

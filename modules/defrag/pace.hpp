// Holds work that is done in slices to a share of the time. The work earns credit as time passes.
#pragma once

#include <algorithm>

#include "pass.hpp"

namespace keel::defrag {

class Pace {
 public:
  int64_t percent() const { return percent_; }
  void raise_to(int64_t percent) { percent_ = std::max(percent_, percent); }
  void limit_to(int64_t percent) { percent_ = std::min(percent_, percent); }

  // When a slice that starts now is to end.
  Clock::time_point begin_slice() {
    earn();
    return updated_ + credit_;
  }

  // Returns the milliseconds until the next.
  int64_t end_slice() {
    credit_ -= Clock::now() - updated_;
    earn();
    const Clock::duration missing = std::max(kUsualSlice - credit_, Clock::duration::zero());
    return std::chrono::floor<std::chrono::milliseconds>(missing * 100 / percent_).count();
  }

 private:
  static constexpr Clock::duration kUsualSlice = std::chrono::milliseconds(1);

  // Slices grow up to this when busy clients make them come late.
  static constexpr Clock::duration kLongestSlice = 2 * kUsualSlice;

  void earn() {
    const Clock::time_point time = Clock::now();
    credit_ = std::min(kLongestSlice, credit_ + (time - updated_) * percent_ / 100);
    updated_ = time;
  }

  int64_t percent_ = 1;
  Clock::duration credit_ = kUsualSlice;
  Clock::time_point updated_ = Clock::now();
};

}  // namespace keel::defrag

// Counts durations in buckets that are 1/32 as wide as their values, so that a percentile is at
// most about 3% too high. A duration of more than a minute counts as about a minute.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

namespace keel::diagnostics {

class Histogram {
 public:
  static constexpr int kRangeBits = 36;

  void add(uint64_t nanoseconds) { ++buckets_[bucket_of(nanoseconds)]; }

  uint64_t count() const { return count_below(kBuckets); }

  // How many took less than 2^`exponent` nanoseconds.
  uint64_t count_below_power(int exponent) const {
    return exponent < kRangeBits ? count_below(bucket_of(uint64_t{1} << exponent)) : count();
  }

  // The nanoseconds within which `percent` of the durations lie.
  uint64_t percentile(double percent) const;

 private:
  static constexpr int kStepBits = 5;
  static constexpr size_t kSteps = 1 << kStepBits;  // for each doubling
  static constexpr size_t kBuckets = (kRangeBits - kStepBits + 1) * kSteps;

  // Like a floating-point number: the exponent, then the leading bits.
  static size_t bucket_of(uint64_t nanoseconds) {
    nanoseconds = std::min(nanoseconds, (uint64_t{1} << kRangeBits) - 1);
    const size_t dropped = std::bit_width(nanoseconds | kSteps) - (kStepBits + 1);
    return dropped * kSteps + (nanoseconds >> dropped);
  }
  static uint64_t highest_in(size_t bucket);
  uint64_t count_below(size_t bucket) const;

  std::array<uint64_t, kBuckets> buckets_{};
};

}  // namespace keel::diagnostics

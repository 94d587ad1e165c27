#include "histogram.hpp"

#include <cmath>
#include <numeric>

namespace keel::diagnostics {

uint64_t Histogram::percentile(double percent) const {
  const double rank = std::max(1.0, std::round(static_cast<double>(count()) * percent / 100));
  uint64_t seen = 0;
  for (size_t bucket = 0; bucket < kBuckets; ++bucket) {
    seen += buckets_[bucket];
    if (static_cast<double>(seen) >= rank) return highest_in(bucket);
  }
  return 0;
}

uint64_t Histogram::highest_in(size_t bucket) {
  const size_t dropped = std::max<size_t>(bucket / kSteps, 1) - 1;
  return ((bucket - dropped * kSteps + 1) << dropped) - 1;
}

uint64_t Histogram::count_below(size_t bucket) const {
  return std::reduce(buckets_.begin(), buckets_.begin() + bucket);
}

}  // namespace keel::diagnostics

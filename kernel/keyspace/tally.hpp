// A count for each partition of a database, as a Fenwick tree: changing one, and finding the
// partition that holds the n-th of all that is counted, take logarithmic time. With one partition
// it is a plain counter.
#pragma once

#include <cstddef>
#include <vector>

namespace keel::kernel {

class Tally {
 public:
  // `partitions` is a power of two.
  explicit Tally(size_t partitions) : sums_(partitions) {}

  size_t total() const { return sums_.back(); }
  size_t memory() const { return sums_.size() * sizeof(size_t); }

  void add(size_t partition, ptrdiff_t amount) {
    for (size_t at = partition; at < sums_.size(); at |= at + 1) sums_[at] += amount;
  }

  // The sum of the counts of the partitions below this one.
  size_t before(size_t partition) const {
    size_t sum = 0;
    for (size_t end = partition; end > 0; end &= end - 1) sum += sums_[end - 1];
    return sum;
  }

  // The partition that holds item number `rank`, which is below the total.
  size_t partition_of(size_t rank) const {
    size_t partition = 0;
    for (size_t step = sums_.size() / 2; step > 0; step /= 2) {
      if (const size_t skipped = sums_[partition + step - 1]; skipped <= rank) {
        rank -= skipped;
        partition += step;
      }
    }
    return partition;
  }

 private:
  std::vector<size_t> sums_;  // element i sums the partitions from i & (i + 1) to i
};

}  // namespace keel::kernel

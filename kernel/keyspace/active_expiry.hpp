// Removes expired keys that nobody asks for, in slices of about a millisecond.
//
// A slice opens the groups (partition.hpp) whose bound has passed. While a good share of the keys
// that it meets have expired, slices follow each other closely, with clients served in between.
// Otherwise there is one slice for each upkeep: the few stragglers are not worth more.
#pragma once

#include "keel/loop.hpp"
#include "keyspace/keyspace.hpp"

namespace keel::kernel {

class ActiveExpiry {
 public:
  ActiveExpiry(Keyspace& keyspace, Clock& clock, const Situation& situation)
      : keyspace_(keyspace), clock_(clock), situation_(situation) {}

  void run_slice();

  struct Counts {
    uint64_t nanoseconds = 0;
    uint64_t slices_cut_short = 0;
  };
  const Counts& counts() const { return counts_; }
  void reset_counts() { counts_ = {}; }

 private:
  struct Yield {
    size_t groups = 0;
    size_t seen = 0;
    size_t expired = 0;
  };

  bool sweep_database(const TimeSlice& slice, Yield& yield);
  void sweep_group(Partition& partition, const TimeSlice& slice, Yield& yield);

  Keyspace& keyspace_;
  Clock& clock_;
  const Situation& situation_;
  int db_ = 0;
  size_t partition_ = 0;
  size_t group_ = 0;
  Counts counts_;
  Timer next_slice_{[this] { run_slice(); }};
};

}  // namespace keel::kernel

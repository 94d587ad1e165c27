#include "keyspace/active_expiry.hpp"

#include "keel/latency.hpp"
#include "keel/owned_args.hpp"

namespace keel::kernel {
namespace {

constexpr uint64_t kSliceMicroseconds = 1000;
constexpr int64_t kPauseMilliseconds = 1;

// Slices follow each other while one in so many of the keys that they meet has expired.
constexpr size_t kWorthwhileShare = 20;

constexpr size_t kPartsAtOnce = 512;

// Looking at the clock costs as much as looking at this many groups that are not due.
constexpr size_t kGroupsPerClockReading = 256;

// A group of small keys is swept whole. Large values, and parts of values, take too long for that.
constexpr size_t kCostlyPerClockReading = 8;

}  // namespace

void ActiveExpiry::run_slice() {
  if (!situation_.may_expire() || situation_.is(KEEL_STATE_LOADING | KEEL_STATE_EXPIRY_PAUSED))
    return;
  clock_.refresh();
  const LatencyProbe probe("expire-cycle");
  const TimeSlice slice(clock_, kSliceMicroseconds);
  Yield yield;
  bool finished = true;
  // One more than there are, since the first may have been begun by an earlier slice.
  for (int left = keyspace_.size() + 1; left > 0 && finished; --left) {
    finished = sweep_database(slice, yield);
    if (finished) db_ = (db_ + 1) % keyspace_.size(), partition_ = group_ = 0;
  }
  counts_.nanoseconds += slice.spent_nanoseconds();
  if (!finished) ++counts_.slices_cut_short;
  if (yield.expired > 0 && yield.expired * kWorthwhileShare >= yield.seen) {
    next_slice_.start(kPauseMilliseconds);
  }
}

// Goes on from the current group, and returns false if the slice ends before the database does.
bool ActiveExpiry::sweep_database(const TimeSlice& slice, Yield& yield) {
  const std::span partitions = keyspace_.database(db_).partitions();
  for (; partition_ < partitions.size(); ++partition_, group_ = 0) {
    Partition& partition = partitions[partition_];
    while (group_ < partition.group_count()) {
      const bool is_due = partition.group_bound(group_) < clock_.now();
      if (is_due) sweep_group(partition, slice, yield);
      ++group_;
      if ((is_due || ++yield.groups % kGroupsPerClockReading == 0) && slice.is_over()) return false;
    }
  }
  return true;
}

void ActiveExpiry::sweep_group(Partition& partition, const TimeSlice& slice, Yield& yield) {
  const int64_t now = clock_.now();
  int64_t bound = KEEL_NEVER;
  OwnedArgs due;
  partition.for_each_in_group(group_, [&](const Entry* entry) {
    ++yield.seen;
    const int64_t deadline = keyspace_.types().first_deadline(*entry);
    if (deadline < now) {
      due.add(entry->key());
    } else {
      bound = std::min(bound, deadline);
    }
  });
  partition.set_group_bound(group_, bound);

  size_t costly = 0;
  for (const Bytes name : due.view()) {
    keel_key key;
    keyspace_.open(db_, name, KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH, key);
    const bool is_costly = key.value.form >= KEEL_FORM_BOXED || key.deadline >= now;
    if (is_costly && ++costly % kCostlyPerClockReading == 0 && slice.is_over()) {
      // The rest of the group waits for the next round.
      partition.expect_expiry(key.hash, now - 1);
      return;
    }
    if (key.deadline < now) {
      keyspace_.expire(key);
      ++yield.expired;
      continue;
    }
    key.type->expire_parts(&key, now, kPartsAtOnce);
    if (key.type == nullptr) continue;
    const int64_t next = std::min(key.deadline, key.type->due(key.value));
    partition.expect_expiry(key.hash, next);
    yield.expired += next < now ? kPartsAtOnce : 1;
  }
}

}  // namespace keel::kernel

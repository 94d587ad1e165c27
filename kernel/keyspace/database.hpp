// One database: a single partition or, once a module has divided it, many; see abi/partitions.h.
//
// A key's *hash* here also names its partition, in bits that no table uses. So the dividing
// function is called once when a key is opened, and an undivided database has nothing to decide.
#pragma once

#include <span>

#include "keyspace/partition.hpp"
#include "keyspace/tally.hpp"

namespace keel::kernel {

class Database {
 public:
  using PartitionOf = uint32_t (*)(keel_bytes name);

  // `partitions` is a power of two up to KEEL_PARTITIONS_MAX.
  explicit Database(size_t partitions = 1, PartitionOf partition_of = nullptr)
      : partitions_(partitions),
        partition_of_(partition_of),
        keys_(partitions),
        deadlines_(partitions) {}

  bool is_divided() const { return partition_of_ != nullptr; }
  size_t size() const { return keys_.total(); }
  size_t with_deadline() const { return deadlines_.total(); }
  size_t memory() const;

  // The mean of all deadlines, or KEEL_NEVER if there is none.
  int64_t mean_deadline() const;

  uint64_t hash_of(Bytes name) const {
    const uint64_t hash = hash_bytes(name) & ~kPartitionBits;
    if (!is_divided()) return hash;
    return hash | (partition_of_(to_abi(name)) & (partitions_.size() - 1)) << kPartitionShift;
  }

  std::span<Partition> partitions() { return partitions_; }
  std::span<const Partition> partitions() const { return partitions_; }
  Partition& partition_for(uint64_t hash) { return partitions_[number_in(hash)]; }
  const HashTable<Entry>& table_for(uint64_t hash) const {
    return partitions_[number_in(hash)].table();
  }

  void reserve(size_t keys);
  void insert(Entry* entry, uint64_t hash);
  void erase(const Entry* entry, uint64_t hash);

  void deadline_changed(uint64_t hash, int64_t from, int64_t to) {
    if (from != KEEL_NEVER) deadline_sum_ -= from;
    if (to != KEEL_NEVER) deadline_sum_ += to;
    if ((from == KEEL_NEVER) != (to == KEEL_NEVER)) {
      deadlines_.add(number_in(hash), to == KEEL_NEVER ? -1 : 1);
    }
    // A deadline that moves away leaves its group's bound true, only less tight.
    if (to < from) partition_for(hash).expect_expiry(hash, to);
  }

  // Returns all the entries, and stays divided as it is.
  Database take() { return std::exchange(*this, Database(partitions_.size(), partition_of_)); }

  // Any entry, or any with a deadline; null if there is none.
  Entry* sample() const;
  Entry* sample_with_deadline();

  template <class Visit>
  void for_each(Visit visit) const {
    for (const Partition& partition : partitions_) partition.table().for_each(visit);
  }

  // These two are as HashTable's.
  template <class Visit>
  uint64_t scan(uint64_t cursor, Visit visit) const {
    return advance(cursor, [&](size_t number, uint64_t within) {
      return partitions_[number].table().scan(within, visit);
    });
  }
  template <class Move>
  uint64_t compact(uint64_t cursor, const Mover& mover, Move move) {
    return advance(cursor, [&](size_t number, uint64_t within) {
      return partitions_[number].compact(within, mover, move);
    });
  }

 private:
  // Tables take their buckets from the bits below these, and their tags from those above.
  static constexpr unsigned kPartitionShift = 40;
  static constexpr uint64_t kPartitionBits = uint64_t{0xffff} << kPartitionShift;

  static size_t number_in(uint64_t hash) { return (hash & kPartitionBits) >> kPartitionShift; }

  // A cursor's low digit, in base "number of partitions", is the partition. `step` takes that and
  // the cursor within it, and returns the next such cursor.
  template <class Step>
  uint64_t advance(uint64_t cursor, Step step) const {
    const size_t count = partitions_.size();
    const size_t number = cursor & (count - 1);
    const uint64_t next = step(number, cursor / count);
    if (next != 0) return next * count + number;
    const size_t passed = keys_.before(number + 1);
    return passed < size() ? keys_.partition_of(passed) : 0;
  }

  std::vector<Partition> partitions_;
  PartitionOf partition_of_;
  Tally keys_;
  Tally deadlines_;
  __int128_t deadline_sum_ = 0;
};

}  // namespace keel::kernel

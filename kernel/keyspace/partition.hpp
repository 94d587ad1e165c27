// One partition of a database: a table of entries, and what it takes to find the expired ones among
// them.
//
// There is no second table of keys with deadlines. The keys fall into *groups* of a few hundred by
// the low bits of their hash, which no split or merge of a bucket changes, and each group keeps a
// time before which nothing in it expires. That costs a twentieth of a byte per key, and the search
// for expired keys opens only the groups that may hold some.
#pragma once

#include <algorithm>
#include <vector>

#include "keel/containers/hash_table.hpp"
#include "keyspace/entry.hpp"

namespace keel::kernel {

class Partition {
 public:
  const HashTable<Entry>& table() const { return table_; }
  size_t memory() const { return table_.memory() + groups_.capacity() * sizeof(int64_t); }

  void reserve(size_t keys);
  void insert(Entry* entry, uint64_t hash);
  void erase(const Entry* entry, uint64_t hash);

  // Neither entry is read.
  void replace(const Entry* entry, Entry* replacement, uint64_t hash) {
    table_.replace(entry, replacement, hash);
  }

  // One step of HashTable::compact.
  template <class Move>
  size_t compact(size_t position, const Mover& mover, Move move) {
    return table_.compact(position, mover, move);
  }

  // Something under this hash expires at `time`.
  void expect_expiry(uint64_t hash, int64_t time) {
    int64_t& bound = groups_[hash & (groups_.size() - 1)];
    bound = std::min(bound, time);
  }

  size_t group_count() const { return groups_.size(); }
  int64_t group_bound(size_t group) const { return groups_[group]; }
  void set_group_bound(size_t group, int64_t time) { groups_[group] = time; }

  template <class Visit>
  void for_each_in_group(size_t group, Visit visit) const {
    table_.for_each_congruent(group, groups_.size(), visit);
  }

  // Any entry with a deadline. There is one.
  Entry* sample_with_deadline();

 private:
  void fit_groups();

  HashTable<Entry> table_;
  std::vector<int64_t> groups_{KEEL_NEVER};  // their number is a power of two
};

}  // namespace keel::kernel

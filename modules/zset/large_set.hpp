// A sorted set of any size: its members, a table to find them by name and a tree to keep them in
// order. It is the value of a large key, and what commands collect their results in.
#pragma once

#include <optional>

#include "counted_tree.hpp"
#include "keel/containers/hash_table.hpp"

namespace keel::zset {

class LargeSet {
 public:
  // The outcome of a search by name, valid until the set changes.
  struct Place {
    Bytes name;
    uint64_t hash;
    Member* member;

    std::optional<double> score() const {
      return member != nullptr ? std::optional(member->score()) : std::nullopt;
    }
  };

  LargeSet() = default;
  LargeSet(LargeSet&&) noexcept = default;
  LargeSet& operator=(LargeSet&&) = delete;
  ~LargeSet();

  size_t size() const { return tree_.size(); }
  size_t rank(const Cut& cut) const { return tree_.rank(cut); }
  const HashTable<Member>& table() const { return table_; }

  // The bytes that it points to, estimated from `samples` members, or all if 0.
  size_t memory(size_t samples) const;

  // For an empty set that is about to get this many members.
  void reserve(size_t count) { table_.reserve(count); }

  Place find(Bytes name) const {
    const uint64_t hash = hash_bytes(name);
    return {name, hash, table_.find(name, hash)};
  }

  // Gives a member a score, which is not NaN, and adds it if it is new.
  void put(const Place& place, double score);
  void put(Bytes name, double score) { put(find(name), score); }

  bool erase(Bytes name);
  void erase(Interval ranks);

  void compact(const Mover& mover);

  template <MemberVisitor Visit>
  void walk(Interval ranks, Direction direction, Visit visit) const {
    tree_.walk(ranks, direction,
               [&](const Member* member, double score) { return visit(member->key(), score); });
  }

 private:
  HashTable<Member> table_;
  CountedTree tree_;
};

// Visits members of a set of any form, with no way to stop.
template <class Set>
void for_each(const Set& set, Interval ranks, Direction direction,
              std::invocable<Bytes, double> auto visit) {
  set.walk(ranks, direction, [&](Bytes name, double score) { return visit(name, score), true; });
}

template <class Set>
void for_each(const Set& set, std::invocable<Bytes, double> auto visit) {
  for_each(set, {0, set.size()}, Direction::kAscending, visit);
}

// A copy of some ranks of a set of any form.
template <class Set>
LargeSet copy_of(const Set& set, Interval ranks) {
  LargeSet copy;
  copy.reserve(ranks.size());
  for_each(set, ranks, Direction::kAscending,
           [&](Bytes name, double score) { copy.put(name, score); });
  return copy;
}

}  // namespace keel::zset

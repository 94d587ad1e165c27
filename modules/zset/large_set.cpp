#include "large_set.hpp"

namespace keel::zset {

LargeSet::~LargeSet() {
  table_.for_each([](Member* member) { release(member); });
}

size_t LargeSet::memory(size_t samples) const {
  const size_t sampled = samples == 0 ? size() : std::min(samples, size());
  size_t bytes = 0;
  tree_.walk({0, sampled}, Direction::kAscending, [&](const Member* member, double /*score*/) {
    return bytes += capacity_of(member), true;
  });
  if (sampled < size()) bytes = bytes / sampled * size();
  return bytes + table_.memory() + tree_.memory();
}

void LargeSet::put(const Place& place, double score) {
  Member* member = place.member;
  if (member == nullptr) {
    member = Member::make(place.name, score);
    table_.insert(member, place.hash);
  } else {
    tree_.erase(member);
    if (member->can_hold(score)) {
      member->set_score(score);
    } else {
      member = Member::make(place.name, score);
      table_.replace(place.member, member, place.hash);
      release(place.member);
    }
  }
  tree_.insert(member);
}

bool LargeSet::erase(Bytes name) {
  Member* member = table_.extract(name);
  if (member == nullptr) return false;
  tree_.erase(member);
  release(member);
  return true;
}

void LargeSet::erase(Interval ranks) {
  tree_.walk(ranks, Direction::kAscending, [this](Member* member, double /*score*/) {
    table_.erase(member, hash_bytes(member->key()));
    release(member);
    return true;
  });
  tree_.erase(ranks);
}

// A position is a rank or, after the last of those, one in the table with the top bit set. Members
// move in the tree's walk, as the table finds one faster than the tree would.
void LargeSet::compact(const Mover& mover) {
  constexpr uint64_t kInTable = uint64_t{1} << 63;
  const CountedTree::MoveMember move = [&](Member* member) {
    Member* const moved = mover.block(member);
    if (moved != member) table_.replace(member, moved, hash_bytes(moved->key()));
    return moved;
  };
  mover.walk([&](uint64_t position) -> uint64_t {
    if (position < size()) return tree_.compact(position, mover, move);
    if (position < kInTable) return kInTable;
    const size_t next = table_.compact(position - kInTable, mover, std::identity());
    return next == 0 ? 0 : kInTable + next;
  });
}

}  // namespace keel::zset

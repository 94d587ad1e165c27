// A B+tree of members in which each branch knows how many lie under each of its children, so that
// a member is found by its rank, and its rank is found, in logarithmic time. It owns only its
// nodes.
//
// Nodes keep copies of the scores side by side, so a search reads a member only to break a tie. A
// full node passes entries to a neighbour before it splits, which keeps nodes over 80% full under
// random inserts and nearly full under sequential ones. None but the root is less than half full,
// rounded down.
#pragma once

#include <array>
#include <functional>

#include "keel/mover.hpp"
#include "keel/prefetch.hpp"
#include "member.hpp"
#include "order.hpp"

namespace keel::zset {
namespace tree {

// A leaf then takes a block of 512 bytes, and a branch one of 1024.
inline constexpr size_t kCapacity = 31;

// Entry i is the score `scores[i]` with `slots[i]`.
template <class Slot>
struct Node {
  size_t size = 0;
  std::array<double, kCapacity> scores;
  std::array<Slot, kCapacity> slots;
};

// A child of a branch. Its score there is that of `first`.
struct Subtree {
  Member* first;
  void* node;
  size_t count;
};

// A leaf has a height of 0.
using Leaf = Node<Member*>;
using Branch = Node<Subtree>;

}  // namespace tree

class CountedTree {
 public:
  CountedTree() = default;
  CountedTree(CountedTree&& other) noexcept
      : root_(std::exchange(other.root_, nullptr)),
        height_(std::exchange(other.height_, 0)),
        size_(std::exchange(other.size_, 0)),
        memory_(std::exchange(other.memory_, 0)) {}
  CountedTree& operator=(CountedTree&&) = delete;
  ~CountedTree();

  size_t size() const { return size_; }

  // The bytes that the nodes take.
  size_t memory() const { return memory_; }

  size_t rank(const Cut& cut) const;

  // No member of its name is in the tree. Its score must not change while it is.
  void insert(Member* member);

  // The member is in the tree.
  void erase(const Member* member);

  // Reads no member, so those of these ranks may have been freed.
  void erase(Interval ranks);

  // Moves the nodes on the way to a rank as `mover` says, and puts in place of each member of that
  // leaf what `move` returns for it. Returns the rank after the leaf.
  using MoveMember = std::function<Member*(Member*)>;
  size_t compact(size_t rank, const Mover& mover, const MoveMember& move) {
    return rank + compact_under(root_, height_, rank, mover, move);
  }

  // Visits members with their scores until `visit` returns false. It must not change the tree.
  template <std::predicate<Member*, double> Visit>
  void walk(Interval ranks, Direction direction, Visit visit) const {
    const bool ascends = direction == Direction::kAscending;
    while (!ranks.empty()) {
      const auto [leaf, slot] = locate(ascends ? ranks.begin : ranks.end - 1);
      const size_t count = std::min(ranks.size(), ascends ? leaf->size - slot : slot + 1);
      const auto nth = [&, start = slot](size_t n) { return ascends ? start + n : start - n; };
      for (size_t n = 0; n < count; ++n) prefetch(leaf->slots[nth(n)]);
      for (size_t n = 0; n < count; ++n) {
        if (!visit(leaf->slots[nth(n)], leaf->scores[nth(n)])) return;
      }
      ranks = ranks.slice(direction, count, SIZE_MAX);
    }
  }

 private:
  struct Position {
    const tree::Leaf* leaf;
    size_t slot;
  };

  Position locate(size_t rank) const;

  template <class Node>
  Node* make_node();
  template <class Node>
  void free_node(Node* node);
  void free_subtree(void* node, size_t height);
  template <class Node>
  Node& move_node(void*& node, const Mover& mover);
  size_t compact_under(void*& node, size_t height, size_t rank, const Mover& mover,
                       const MoveMember& move);

  template <class Node>
  void grow_if_full();
  template <class Node>
  bool make_room(tree::Branch& parent, size_t index);
  template <class Node>
  void mend(tree::Branch& parent, size_t index);

  template <class Target>
  size_t remove(Target target);
  template <class Target>
  size_t remove_under(void* node, size_t height, Target& target);

  void* root_ = nullptr;
  size_t height_ = 0;
  size_t size_ = 0;
  size_t memory_ = 0;
};

}  // namespace keel::zset

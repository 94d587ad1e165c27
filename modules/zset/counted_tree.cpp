#include "counted_tree.hpp"

namespace keel::zset {
namespace {

using tree::Branch;
using tree::kCapacity;
using tree::Leaf;
using tree::Node;
using tree::Subtree;

Member* first_of(Member* member) { return member; }
Member* first_of(const Subtree& subtree) { return subtree.first; }

size_t count_under(const Leaf& leaf) { return leaf.size; }
size_t count_under(const Branch& branch, size_t children) {
  size_t count = 0;
  for (size_t index = 0; index < children; ++index) count += branch.slots[index].count;
  return count;
}
size_t count_under(const Branch& branch) { return count_under(branch, branch.size); }

template <class Child>
Child& child(const Branch& parent, size_t index) {
  return *static_cast<Child*>(parent.slots[index].node);
}

// Leaves are many and so mostly out of the cache. This has the lines of one load all at once.
void prefetch_leaf(const void* leaf) {
  constexpr size_t kLine = 64;
  for (size_t offset = 0; offset < sizeof(Leaf); offset += kLine) {
    prefetch(static_cast<const char*>(leaf) + offset);
  }
}

void* descend(const Branch& branch, size_t index, size_t height) {
  if (height == 1) prefetch_leaf(branch.slots[index].node);
  return branch.slots[index].node;
}

// How many of the node's entries come before the cut.
template <class Slot>
size_t entries_before(const Node<Slot>& node, const Cut& cut) {
  const auto is_before = [&](size_t index) {
    return cut.follows(node.scores[index], [&] { return first_of(node.slots[index])->key(); });
  };
  if (node.size == 0) return 0;
  // The answer is from `low` to `low + span`. The steps do not depend on it, so none is
  // mispredicted.
  size_t low = 0;
  for (size_t span = node.size; span > 1; span -= span / 2) {
    low += span / 2 * static_cast<size_t>(is_before(low + span / 2 - 1));
  }
  return low + static_cast<size_t>(is_before(low));
}

// The child that has the last member before the cut, or else the first child.
size_t child_at(const Branch& branch, const Cut& cut) {
  return std::max<size_t>(entries_before(branch, cut), 1) - 1;
}

// The child that has this rank, which becomes the rank within that child.
size_t child_at(const Branch& branch, size_t& rank) {
  size_t index = 0;
  for (; rank >= branch.slots[index].count; ++index) rank -= branch.slots[index].count;
  return index;
}

// Within one node, only toward the front.
template <class Slot>
void copy_entries(const Node<Slot>& from, size_t first, size_t count, Node<Slot>& to, size_t at) {
  const auto copy = [=](const auto* source, auto* target) {
    std::copy(source + first, source + first + count, target + at);
  };
  copy(from.scores.data(), to.scores.data());
  copy(from.slots.data(), to.slots.data());
}

template <class Slot>
void open_gap(Node<Slot>& node, size_t at, size_t count) {
  node.size += count;
  std::shift_right(node.scores.data() + at, node.scores.data() + node.size, count);
  std::shift_right(node.slots.data() + at, node.slots.data() + node.size, count);
}

template <class Slot>
void drop_entries(Node<Slot>& node, size_t at, size_t count) {
  node.size -= count;
  copy_entries(node, at + count, node.size - at, node, at);
}

template <class Slot>
void move_entries(Node<Slot>& from, size_t first, size_t count, Node<Slot>& to, size_t at) {
  open_gap(to, at, count);
  copy_entries(from, first, count, to, at);
  drop_entries(from, first, count);
}

// Brings what a branch knows of a child, which is not empty, up to date.
template <class Child>
void refresh(Branch& parent, size_t index) {
  const auto& node = child<Child>(parent, index);
  parent.scores[index] = node.scores[0];
  parent.slots[index].first = first_of(node.slots[0]);
  parent.slots[index].count = count_under(node);
}

// Shares the entries of a child and the next one equally between them.
template <class Child>
void even_out(Branch& parent, size_t index) {
  auto& left = child<Child>(parent, index);
  auto& right = child<Child>(parent, index + 1);
  const size_t half = (left.size + right.size) / 2;
  if (left.size > half) {
    move_entries(left, half, left.size - half, right, 0);
  } else {
    move_entries(right, 0, half - left.size, left, left.size);
  }
  refresh<Child>(parent, index);
  refresh<Child>(parent, index + 1);
}

// The two targets of a removal. Each picks a child of every branch on the way down, and then the
// entries to drop from the leaf.

struct OneMember {
  const Member* member;
  Cut cut = Cut::at_member(member->key(), member->score(), Cut::kAfter);

  size_t pick(const Branch& branch) const { return child_at(branch, cut); }
  Interval pick(const Leaf& leaf) const {
    size_t slot = 0;
    while (leaf.slots[slot] != member) ++slot;
    return {slot, slot + 1};
  }
};

struct RunOfRanks {
  size_t rank;
  size_t most;

  size_t pick(const Branch& branch) { return child_at(branch, rank); }
  Interval pick(const Leaf& leaf) const { return {rank, std::min(rank + most, leaf.size)}; }
};

}  // namespace

CountedTree::~CountedTree() {
  if (root_ != nullptr) free_subtree(root_, height_);
}

template <class Node>
Node* CountedTree::make_node() {
  auto* node = make<Node>();
  memory_ += capacity_of(node);
  return node;
}

template <class Node>
void CountedTree::free_node(Node* node) {
  memory_ -= capacity_of(node);
  destroy(node);
}

void CountedTree::free_subtree(void* node, size_t height) {
  if (height > 0) {
    const auto& branch = *static_cast<Branch*>(node);
    for (size_t index = 0; index < branch.size; ++index) {
      free_subtree(branch.slots[index].node, height - 1);
    }
  }
  release(node);
}

size_t CountedTree::rank(const Cut& cut) const {
  if (root_ == nullptr) return 0;
  size_t rank = 0;
  const void* node = root_;
  for (size_t height = height_; height > 0; --height) {
    const auto& branch = *static_cast<const Branch*>(node);
    const size_t index = child_at(branch, cut);
    node = descend(branch, index, height);
    rank += count_under(branch, index);
  }
  return rank + entries_before(*static_cast<const Leaf*>(node), cut);
}

CountedTree::Position CountedTree::locate(size_t rank) const {
  const void* node = root_;
  for (size_t height = height_; height > 0; --height) {
    const auto& branch = *static_cast<const Branch*>(node);
    node = descend(branch, child_at(branch, rank), height);
  }
  return {static_cast<const Leaf*>(node), rank};
}

// Puts a full root under a new one, where it can be split like any child.
template <class Node>
void CountedTree::grow_if_full() {
  if (static_cast<Node*>(root_)->size < kCapacity) return;
  auto* root = make_node<Branch>();
  root->size = 1;
  root->slots[0].node = std::exchange(root_, root);
  refresh<Node>(*root, 0);
  ++height_;
}

// If a child is full, shares its entries with a neighbour or a new node, so that both have room.
// Returns whether it did. The parent is not full.
template <class Node>
bool CountedTree::make_room(Branch& parent, size_t index) {
  if (child<Node>(parent, index).size < kCapacity) return false;
  const auto can_share = [&](size_t other) {
    return child<Node>(parent, other).size + 2 <= kCapacity;
  };
  if (index > 0 && can_share(index - 1)) {
    --index;
  } else if (index + 1 == parent.size || !can_share(index + 1)) {
    open_gap(parent, index + 1, 1);
    parent.slots[index + 1].node = make_node<Node>();
  }
  even_out<Node>(parent, index);
  return true;
}

// Makes room on the way down, so nothing has to be passed back up.
void CountedTree::insert(Member* member) {
  if (root_ == nullptr) root_ = make_node<Leaf>();
  height_ == 0 ? grow_if_full<Leaf>() : grow_if_full<Branch>();

  const double score = member->score();
  const Cut cut = Cut::at_member(member->key(), score, Cut::kBefore);
  void* node = root_;
  for (size_t height = height_; height > 0; --height) {
    auto& branch = *static_cast<Branch*>(node);
    const size_t before = entries_before(branch, cut);
    size_t index = std::max<size_t>(before, 1) - 1;
    node = descend(branch, index, height);
    if (height == 1 ? make_room<Leaf>(branch, index) : make_room<Branch>(branch, index)) {
      index = child_at(branch, cut);
      node = branch.slots[index].node;
    }
    if (before == 0) {
      branch.scores[0] = score;
      branch.slots[0].first = member;
    }
    ++branch.slots[index].count;
  }

  auto& leaf = *static_cast<Leaf*>(node);
  const size_t slot = entries_before(leaf, cut);
  open_gap(leaf, slot, 1);
  leaf.scores[slot] = score;
  leaf.slots[slot] = member;
  ++size_;
}

// After a removal under a child: if it is left too small, it joins a neighbour or takes from one.
template <class Node>
void CountedTree::mend(Branch& parent, size_t index) {
  if (child<Node>(parent, index).size < kCapacity / 2) {
    if (index > 0) --index;
    auto& left = child<Node>(parent, index);
    auto& right = child<Node>(parent, index + 1);
    if (left.size + right.size >= kCapacity) {
      even_out<Node>(parent, index);
      return;
    }
    move_entries(right, 0, right.size, left, left.size);
    free_node(&right);
    drop_entries(parent, index + 1, 1);
  }
  refresh<Node>(parent, index);
}

template <class Target>
size_t CountedTree::remove_under(void* node, size_t height, Target& target) {
  if (height == 0) {
    auto& leaf = *static_cast<Leaf*>(node);
    const Interval slots = target.pick(leaf);
    drop_entries(leaf, slots.begin, slots.size());
    return slots.size();
  }
  auto& branch = *static_cast<Branch*>(node);
  const size_t index = target.pick(branch);
  const size_t removed = remove_under(descend(branch, index, height), height - 1, target);
  height == 1 ? mend<Leaf>(branch, index) : mend<Branch>(branch, index);
  return removed;
}

// Removes entries from one leaf, and returns how many.
template <class Target>
size_t CountedTree::remove(Target target) {
  const size_t removed = remove_under(root_, height_, target);
  size_ -= removed;
  if (height_ > 0 && static_cast<Branch*>(root_)->size == 1) {
    auto* root = static_cast<Branch*>(root_);
    root_ = root->slots[0].node;
    --height_;
    free_node(root);
  }
  return removed;
}

void CountedTree::erase(const Member* member) { remove(OneMember{member}); }

void CountedTree::erase(Interval ranks) {
  while (!ranks.empty()) ranks.end -= remove(RunOfRanks{ranks.begin, ranks.size()});
}

template <class Node>
Node& CountedTree::move_node(void*& node, const Mover& mover) {
  if (auto* const old = static_cast<Node*>(node); mover.should_move(old)) {
    node = &(*make_node<Node>() = *old);
    free_node(old);
  }
  return *static_cast<Node*>(node);
}

// Returns how many members the leaf has from that rank on.
size_t CountedTree::compact_under(void*& node, size_t height, size_t rank, const Mover& mover,
                                  const MoveMember& move) {
  if (height == 0) {
    auto& leaf = move_node<Leaf>(node, mover);
    for (size_t slot = 0; slot < leaf.size; ++slot) leaf.slots[slot] = move(leaf.slots[slot]);
    return leaf.size - rank;
  }
  auto& branch = move_node<Branch>(node, mover);
  const size_t index = child_at(branch, rank);
  const size_t passed = compact_under(branch.slots[index].node, height - 1, rank, mover, move);
  height == 1 ? refresh<Leaf>(branch, index) : refresh<Branch>(branch, index);
  return passed;
}

}  // namespace keel::zset

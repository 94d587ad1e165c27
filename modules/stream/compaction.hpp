// Moving the blocks of a stream's trees, in steps; see keel/mover.hpp.
#pragma once

#include "id.hpp"
#include "keel/mover.hpp"
#include "storage.hpp"

namespace keel::stream {

// Where a walk through a stream has got to: first its entries, then for each group its consumers
// and its pending entries. It holds names and ids, and so stays meaningful as the stream changes.
struct Bookmark {
  enum Stage : uint8_t { kEntries, kConsumers, kPending };

  // An empty cursor gives the start.
  static Bookmark of(Bytes cursor);
  std::string to_cursor() const;

  Stage stage = kEntries;
  Id id;
  Text group;
  Text consumer;
};

// Returns the place of the same element, in a new node and with a new copy of its name if the old
// ones should move.
template <class Tree>
Tree::iterator move_element(Tree& tree, typename Tree::iterator place, const Mover& mover) {
  bool moves = mover.should_move(&*place);
  if constexpr (std::is_same_v<typename Tree::key_type, Text>) {
    moves = moves || mover.should_move(place->first.data());
  }
  if (!moves) return place;
  const auto next = std::next(place);
  const auto old = tree.extract(place);
  if constexpr (requires { old.mapped(); }) {
    return tree.emplace_hint(next, old.key(), std::move(old.mapped()));
  } else {
    return tree.emplace_hint(next, old.value());
  }
}

// Calls `step` with the place of each element of a Map from the name `from` on. It may renew the
// place, and returns false to be called for that element again. Returns whether the walk has ended;
// if not, `from` is where to go on.
template <class Tree>
bool walk_from(Tree& tree, typename Tree::key_type& from, const Mover& mover, auto step) {
  for (auto place = tree.lower_bound(from); place != tree.end();) {
    const bool is_done = step(place);
    if (is_done && ++place == tree.end()) break;
    if (is_done && !mover.is_spent()) continue;
    from = place->first;
    return false;
  }
  from = {};
  return true;
}

}  // namespace keel::stream

// A stream's entries: nodes, none of them empty, in a tree by their bases. A seek takes a search of
// the tree and a walk through one node.
#pragma once

#include "compaction.hpp"
#include "node.hpp"

namespace keel::stream {

// The most that the fields and values of one entry may take. A node stops growing here too.
inline constexpr size_t kLargestEntry = size_t{1} << 30;

// When a node counts as full; 0 stands for never.
struct NodeLimits {
  size_t bytes = 0;
  size_t entries = 0;
};

// Which of the oldest entries go: those that either bound rules out.
struct Trim {
  size_t max_length = SIZE_MAX;
  Id min_id = kLowestId;

  // Takes only whole nodes, and of those no more than hold `limit` entries.
  bool is_approximate = false;
  size_t limit = SIZE_MAX;
};

// The bytes of an entry's fields and values.
size_t size_of(Args words);

class Entries {
 public:
  using Nodes = Map<Id, Node>;

  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  const Nodes& nodes() const { return nodes_; }

  std::optional<Entry> first(Range range = {}) const { return edge(range, Direction::kForward); }
  std::optional<Entry> last() const { return edge({}, Direction::kBackward); }
  std::optional<Entry> find(Id id) const { return first({id, id}); }

  // Visits up to `limit` entries of the range, and returns how many.
  size_t walk(Range range, Direction direction, size_t limit, auto visit) const {
    if (limit == 0 || range.low > range.high || empty()) return 0;
    const bool forward = direction == Direction::kForward;
    size_t visited = 0;
    const auto step = [&](const Entry& entry) {
      if (entry.id() < range.low) return forward;
      if (entry.id() > range.high) return !forward;
      visit(entry);
      return ++visited < limit;
    };
    auto node = node_for(forward ? range.low : range.high);
    const auto farthest = forward ? std::prev(nodes_.end()) : nodes_.begin();
    while (node->second.walk(direction, step) && node != farthest) forward ? ++node : --node;
    return visited;
  }

  // The id is past those of all entries, and the words are within kLargestEntry.
  void append(Id id, Args words, NodeLimits limits);

  // Adds a whole node. Returns false, and leaves it out, unless its base is past all entries.
  bool append(Node&& node);

  // Returns whether there was such an entry.
  bool remove(Id id);

  // Returns how many entries went.
  size_t trim(const Trim& trim);

  // Moves blocks from the bookmark on, and returns whether it got to the end.
  bool compact(Bookmark& at, const Mover& mover);

 private:
  // The only node that can hold the id. There is at least one node.
  Nodes::const_iterator node_for(Id id) const;

  std::optional<Entry> edge(Range range, Direction direction) const;
  void remove(const Entry& entry);

  Nodes nodes_;
  size_t size_ = 0;
};

}  // namespace keel::stream

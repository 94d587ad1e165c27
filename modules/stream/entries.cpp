#include "entries.hpp"

#include <algorithm>

namespace keel::stream {
namespace {

// A new node starts with the room that the one before it needed, up to this.
constexpr size_t kLargestReserve = 4096;

bool has_room(const Node& node, Args words, NodeLimits limits) {
  if (limits.entries != 0 && node.size() + node.removed() >= limits.entries) return false;
  const size_t bytes = limits.bytes != 0 ? std::min(limits.bytes, kLargestEntry) : kLargestEntry;
  return node.record_size() + size_of(words) < bytes;
}

}  // namespace

size_t size_of(Args words) {
  size_t size = 0;
  for (const Bytes word : words) size += word.size();
  return size;
}

void Entries::append(Id id, Args words, NodeLimits limits) {
  ++size_;
  size_t expected_size = 0;
  if (!nodes_.empty()) {
    Node& last = nodes_.rbegin()->second;
    if (has_room(last, words, limits)) return last.append(id, words);
    expected_size = std::min(last.memory(), kLargestReserve);
    last.seal();
  }
  nodes_.try_emplace(nodes_.end(), id, id, words, expected_size);
}

bool Entries::append(Node&& node) {
  if (node.size() == 0) return true;
  const Id base = node.base();
  if (!empty() && base <= last()->id()) return false;
  size_ += node.size();
  nodes_.try_emplace(nodes_.end(), base, std::move(node));
  return true;
}

bool Entries::remove(Id id) {
  const auto entry = find(id);
  if (entry) remove(*entry);
  return entry.has_value();
}

size_t Entries::trim(const Trim& trim) {
  const size_t old_size = size_;
  while (!empty()) {
    const Node& node = nodes_.begin()->second;
    const size_t size = size_ - node.size();
    const bool is_ruled_out =
        size >= trim.max_length || (node.base() < trim.min_id && node.upper_bound() < trim.min_id);
    if (!is_ruled_out || old_size - size > trim.limit) break;
    nodes_.erase(nodes_.begin());
    size_ = size;
  }
  while (!trim.is_approximate && !empty()) {
    const Entry oldest = *first();
    if (size_ <= trim.max_length && oldest.id() >= trim.min_id) break;
    remove(oldest);
  }
  return old_size - size_;
}

Entries::Nodes::const_iterator Entries::node_for(Id id) const {
  const auto after = nodes_.upper_bound(id);
  return after == nodes_.begin() ? after : std::prev(after);
}

std::optional<Entry> Entries::edge(Range range, Direction direction) const {
  std::optional<Entry> found;
  walk(range, direction, 1, [&](const Entry& entry) { found = entry; });
  return found;
}

void Entries::remove(const Entry& entry) {
  const auto place = std::prev(nodes_.upper_bound(entry.id()));
  --size_;
  if (place->second.size() > 1) return place->second.remove(entry);
  nodes_.erase(place);
}

}  // namespace keel::stream

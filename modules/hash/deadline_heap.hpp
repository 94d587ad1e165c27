// The deadlines of a large hash's timed items, earliest first. Each item knows its place in the
// heap, so any of them is found in constant time and removed in logarithmic time.
#pragma once

#include "chunked_array.hpp"
#include "field.hpp"
#include "item.hpp"

namespace keel::hash {

class DeadlineHeap {
 public:
  bool empty() const { return entries_.empty(); }
  size_t size() const { return entries_.size(); }
  size_t memory() const { return entries_.memory(); }

  int64_t earliest() const { return empty() ? kNever : entries_[0].deadline; }
  Item* earliest_item() const { return entries_[0].item; }

  int64_t deadline_of(const Item* item) const {
    return empty() || !item->is_timed() ? kNever : entries_[item->place()].deadline;
  }

  // These three ignore an item that is not timed.
  void add(Item* item, int64_t deadline);
  void remove(const Item* item);
  void note_move(Item* item) {
    if (item->is_timed()) entries_[item->place()].item = item;
  }

  // The heap has fewer parts than a table of its items has buckets.
  void compact(size_t part, const Mover& mover) { entries_.compact(part, mover); }

  // Takes constant time, unless the item with the latest deadline has been removed.
  bool are_all_before(int64_t time);

  // Takes time in proportion to the answer.
  size_t count_gone() const { return count_gone_from(0); }

 private:
  struct Entry {
    int64_t deadline;
    Item* item;
  };

  size_t count_gone_from(size_t place) const;
  void settle(Entry entry, size_t hole);
  void assign(size_t place, Entry entry);

  ChunkedArray<Entry> entries_;
  int64_t latest_ = 0;       // no deadline is past it
  bool has_latest_ = false;  // and one is equal to it
};

}  // namespace keel::hash

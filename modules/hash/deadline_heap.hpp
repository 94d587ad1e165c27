// The deadlines of a large hash's timed items, earliest first. Each item knows its place in the
// heap, so any of them is found in constant time and removed in logarithmic time.
#pragma once

#include <vector>

#include "field.hpp"
#include "item.hpp"
#include "keel/mover.hpp"

namespace keel::hash {

class DeadlineHeap {
 public:
  bool empty() const { return entries_.empty(); }
  size_t size() const { return entries_.size(); }
  size_t memory() const { return entries_.capacity() * sizeof(Entry); }

  int64_t earliest() const { return empty() ? kNever : entries_.front().deadline; }
  Item* earliest_item() const { return entries_.front().item; }

  int64_t deadline_of(const Item* item) const {
    return empty() || !item->is_timed() ? kNever : entries_[item->place()].deadline;
  }

  // These three ignore an item that is not timed.
  void add(Item* item, int64_t deadline);
  void remove(const Item* item);
  void note_move(Item* item) {
    if (item->is_timed()) entries_[item->place()].item = item;
  }

  void compact(const Mover& mover) { mover.contents(entries_); }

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

  std::vector<Entry, Allocator<Entry>> entries_;
  int64_t latest_ = 0;       // no deadline is past it
  bool has_latest_ = false;  // and one is equal to it
};

}  // namespace keel::hash

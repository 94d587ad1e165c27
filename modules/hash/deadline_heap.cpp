#include "deadline_heap.hpp"

#include <algorithm>

namespace keel::hash {
namespace {

constexpr size_t parent_of(size_t place) { return (place - 1) / 2; }
constexpr size_t first_child_of(size_t place) { return 2 * place + 1; }

}  // namespace

void DeadlineHeap::add(Item* item, int64_t deadline) {
  if (deadline == kNever) return;
  if (deadline >= latest_) latest_ = deadline, has_latest_ = true;
  entries_.push_back({});
  settle({deadline, item}, entries_.size() - 1);
}

void DeadlineHeap::remove(const Item* item) {
  if (empty() || !item->is_timed()) return;
  if (deadline_of(item) == latest_) has_latest_ = false;
  const Entry last = entries_.pop_back();
  if (last.item != item) settle(last, item->place());
}

bool DeadlineHeap::are_all_before(int64_t time) {
  if (latest_ >= time && !has_latest_) {
    latest_ = 0;
    for (size_t place = 0; place < size(); ++place) {
      latest_ = std::max(latest_, entries_[place].deadline);
    }
    has_latest_ = !empty();
  }
  return latest_ < time;
}

size_t DeadlineHeap::count_gone_from(size_t place) const {
  if (place >= entries_.size() || !is_gone(entries_[place].deadline)) return 0;
  return 1 + count_gone_from(first_child_of(place)) + count_gone_from(first_child_of(place) + 1);
}

// Moves the hole up or down to where the entry belongs, and fills it.
void DeadlineHeap::settle(Entry entry, size_t hole) {
  for (; hole > 0 && entry.deadline < entries_[parent_of(hole)].deadline; hole = parent_of(hole)) {
    assign(hole, entries_[parent_of(hole)]);
  }
  for (size_t child = first_child_of(hole); child < entries_.size(); child = first_child_of(hole)) {
    const size_t sibling = child + 1;
    if (sibling < entries_.size() && entries_[sibling].deadline < entries_[child].deadline) ++child;
    if (entry.deadline <= entries_[child].deadline) break;
    assign(hole, entries_[child]);
    hole = child;
  }
  assign(hole, entry);
}

void DeadlineHeap::assign(size_t place, Entry entry) {
  entries_[place] = entry;
  entry.item->set_place(place);
}

}  // namespace keel::hash

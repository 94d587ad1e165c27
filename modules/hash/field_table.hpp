// A large hash: a table of items, and a heap of the deadlines that some of them have.
#pragma once

#include "deadline_heap.hpp"
#include "keel/sampling.hpp"

namespace keel::hash {

// Only `count_gone` and `draw` tell the fields that are gone from the rest.
class FieldTable {
 public:
  size_t size() const { return items_.size(); }
  size_t count_gone() const { return deadlines_.count_gone(); }
  int64_t due() const { return deadlines_.earliest(); }
  size_t memory(size_t samples) const { return items_.total_memory(samples) + deadlines_.memory(); }

  std::optional<Field> find(Bytes name, Digits& /*scratch*/) const {
    const Item* item = items_.find(name);
    return item != nullptr ? std::optional(field_of(item)) : std::nullopt;
  }

  void for_each(auto visit) const {
    items_.for_each([&](const Item* item) { visit(field_of(item)); });
  }

  uint64_t scan(uint64_t cursor, auto visit) const {
    return items_.scan(cursor, [&](const Item* item) { visit(field_of(item)); });
  }

  // Draws from the fields that are not gone, of which there are `live`.
  void draw(const Draw& draw, size_t live, auto take) const;

  // Makes room for so many fields, if there are none yet.
  void reserve(size_t count) { items_.reserve(count); }

  // Adds or replaces a field. Returns the deadline of the one that it replaced.
  std::optional<int64_t> put(const Field& field);

  // In these two the field is there.
  void set_deadline(Bytes name, int64_t deadline);
  void erase(Bytes name);

  // The field whose deadline is `due`, which is not kNever.
  Bytes name_due() const { return deadlines_.earliest_item()->key(); }

  bool is_all_due_before(int64_t time) {
    return deadlines_.size() == size() && deadlines_.are_all_before(time);
  }

  void compact(const Mover& mover);

 private:
  Field field_of(const Item* item) const {
    return {item->key(), item->value(), deadlines_.deadline_of(item)};
  }

  ItemTable<Item> items_;
  DeadlineHeap deadlines_;
};

void FieldTable::draw(const Draw& draw, size_t live, auto take) const {
  const auto is_live = [this](const Item* item) { return !is_gone(deadlines_.deadline_of(item)); };
  const auto walk = [&](auto visit) {
    items_.for_each([&](const Item* item) {
      if (is_live(item)) visit(item);
    });
  };
  // Where most fields are gone, trying until a live one turns up would take too long.
  std::vector<const Item*> few;
  if (live < size() / 2) walk([&](const Item* item) { few.push_back(item); });
  const auto pick = [&] {
    if (!few.empty()) return few[random_below(few.size())];
    const Item* item = items_.sample();
    while (!is_live(item)) item = items_.sample();
    return item;
  };
  draw.choose(live, pick, walk, [&](const Item* item) { take(field_of(item)); });
}

}  // namespace keel::hash

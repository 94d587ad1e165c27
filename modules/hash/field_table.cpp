#include "field_table.hpp"

namespace keel::hash {

std::optional<int64_t> FieldTable::put(const Field& field) {
  const uint64_t hash = hash_bytes(field.name);
  Item* item = Item::make(field.name, field.value, field.deadline != kNever);
  std::optional<int64_t> replaced;
  if (Item* old = items_.find(field.name, hash)) {
    replaced = deadlines_.deadline_of(old);
    deadlines_.remove(old);
    items_.replace(old, item, hash);
    release(old);
  } else {
    items_.insert(item, hash);
  }
  deadlines_.add(item, field.deadline);
  return replaced;
}

void FieldTable::set_deadline(Bytes name, int64_t deadline) {
  const uint64_t hash = hash_bytes(name);
  Item* old = items_.find(name, hash);
  deadlines_.remove(old);
  Item* item = Item::retime(old, deadline != kNever);
  items_.replace(old, item, hash);
  deadlines_.add(item, deadline);
}

void FieldTable::erase(Bytes name) {
  Item* item = items_.extract(name);
  deadlines_.remove(item);
  release(item);
}

void FieldTable::compact(const Mover& mover) {
  const auto move = [&](Item* item) {
    Item* const moved = mover.block(item);
    if (moved != item) deadlines_.note_move(moved);
    return moved;
  };
  mover.walk([&](size_t position) {
    deadlines_.compact(position, mover);
    return items_.compact(position, mover, move);
  });
}

}  // namespace keel::hash

// A large set: a table of blocks that each hold one member, after its size.
#pragma once

#include "keel/containers/item_table.hpp"
#include "keel/mover.hpp"
#include "keel/sampling.hpp"

namespace keel::set {

class MemberTable {
 public:
  size_t size() const { return items_.size(); }
  size_t memory(size_t samples) const { return items_.total_memory(samples); }
  bool contains(Bytes member) const { return items_.find(member) != nullptr; }

  void for_each(auto visit) const {
    items_.for_each([&](const Item* item) { visit(item->key()); });
  }

  uint64_t scan(uint64_t cursor, auto visit) const {
    return items_.scan(cursor, [&](const Item* item) { visit(item->key()); });
  }

  void draw(const Draw& draw, auto take) const {
    draw.from(items_, [&](const Item* item) { take(item->key()); });
  }

  // Makes room for so many members, if there are none yet.
  void reserve(size_t count) { items_.reserve(count); }

  // These two return whether they changed the set.
  bool insert(Bytes member);
  bool erase(Bytes member);

  void compact(const Mover& mover);

 private:
  struct Item {
    Bytes key() const { return sized::read(this); }
  };

  ItemTable<Item> items_;
};

}  // namespace keel::set

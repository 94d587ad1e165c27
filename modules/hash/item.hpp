// A field of a large hash, in one block:
//
//   sized name | sized value | whether it is timed (1) | if so, its place in the DeadlineHeap (8)
#pragma once

#include "keel/containers/item_table.hpp"

namespace keel::hash {

class Item {
 public:
  static Item* make(Bytes name, Bytes value, bool is_timed) {
    const size_t size = sized::encoded_size(name) + sized::encoded_size(value);
    auto* block = static_cast<char*>(allocate(size + tail_size(is_timed)));
    store(sized::write(sized::write(block, name), value), is_timed);
    return reinterpret_cast<Item*>(block);
  }

  // Adds or drops the room for a place, and returns the item, which may have moved.
  static Item* retime(Item* item, bool is_timed) {
    const size_t size = item->tail() - reinterpret_cast<char*>(item);
    item = static_cast<Item*>(reallocate(item, size + tail_size(is_timed)));
    store(item->tail(), is_timed);
    return item;
  }

  Bytes key() const { return sized::read(this); }
  Bytes value() const { return sized::read(end_of(key())); }
  bool is_timed() const { return load<bool>(tail()); }

  size_t place() const { return load<size_t>(tail() + 1); }
  void set_place(size_t place) { store(tail() + 1, place); }

 private:
  static size_t tail_size(bool is_timed) { return 1 + (is_timed ? sizeof(size_t) : 0); }
  static char* end_of(Bytes bytes) { return const_cast<char*>(bytes.data()) + bytes.size(); }
  char* tail() const { return end_of(value()); }
};

}  // namespace keel::hash

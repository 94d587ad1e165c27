// For large collections whose items are one block each, with their bytes inside.
#pragma once

#include "keel/containers/hash_table.hpp"
#include "keel/memory.hpp"

namespace keel {

// Bytes after their size, which takes one byte unless they are long.
namespace sized {

inline constexpr uint8_t kLong = UINT8_MAX;

inline size_t encoded_size(Bytes bytes) {
  return 1 + (bytes.size() < kLong ? 0 : sizeof(size_t)) + bytes.size();
}

// Writes encoded_size() bytes and returns where they end.
inline char* write(char* out, Bytes bytes) {
  if (bytes.size() < kLong) {
    store(out, static_cast<uint8_t>(bytes.size()));
    return put(out + 1, bytes);
  }
  store(out, kLong);
  store(out + 1, bytes.size());
  return put(out + 1 + sizeof(size_t), bytes);
}

inline Bytes read(const void* at) {
  const auto* rest = static_cast<const char*>(at) + 1;
  const auto size = load<uint8_t>(at);
  return size < kLong ? Bytes(rest, size) : Bytes(rest + sizeof(size_t), load<size_t>(rest));
}

}  // namespace sized

// A table of blocks from keel::allocate, which frees those that are in it when it goes.
template <class Item>
class ItemTable : public HashTable<Item> {
 public:
  ItemTable() = default;
  ItemTable(ItemTable&&) noexcept = default;
  ItemTable& operator=(ItemTable&&) = delete;
  ~ItemTable() {
    this->for_each([](Item* item) { release(item); });
  }

  // The bytes of the buckets and the items, estimated from about `samples` items, or all if 0.
  size_t total_memory(size_t samples) const {
    size_t seen = 0;
    size_t bytes = 0;
    uint64_t cursor = 0;
    do {
      cursor = this->scan(cursor, [&](const Item* item) { ++seen, bytes += capacity_of(item); });
    } while (cursor != 0 && (samples == 0 || seen < samples));
    return this->memory() + (cursor == 0 ? bytes : bytes / seen * this->size());
  }
};

}  // namespace keel

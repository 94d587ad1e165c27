// Brings keys into the cache before their commands run.
//
// A look-up is a chain of cache misses: the bucket, the entry, the rest of the value. Taking each
// link for many keys at once lets the misses overlap.
#pragma once

#include <array>

#include "keyspace/database.hpp"

namespace keel::kernel {

class Prefetcher {
 public:
  // Beyond this many, the first keys would be gone from the nearest cache by the time they are
  // used.
  static constexpr size_t kCapacity = 128;

  size_t size() const { return size_; }

  // Starts on the key's first link. Keys beyond the capacity are ignored.
  void add(const Database& database, Bytes name) {
    if (size_ == kCapacity) return;
    const uint64_t hash = database.hash_of(name);
    const HashTable<Entry>& table = database.table_for(hash);
    // Among thousands of tables, the table itself is the first link.
    database.is_divided() ? prefetch(&table) : table.prefetch_bucket(hash);
    has_divided_ |= database.is_divided();
    keys_[size_++] = {&table, hash, nullptr};
  }

  // Takes the remaining steps for the keys that were added, and forgets them.
  void finish();

 private:
  struct Key {
    const HashTable<Entry>* table;
    uint64_t hash;
    const Entry* entry;
  };

  std::array<Key, kCapacity> keys_{};
  size_t size_ = 0;
  bool has_divided_ = false;
};

}  // namespace keel::kernel

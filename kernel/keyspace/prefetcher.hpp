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

  // Starts on the key's bucket. Keys beyond the capacity are ignored.
  void add(const Database& database, Bytes name) {
    if (size_ == kCapacity) return;
    const uint64_t hash = hash_bytes(name);
    database.table().prefetch_bucket(hash);
    keys_[size_++] = {&database, hash, nullptr};
  }

  // Takes the remaining steps for the keys that were added, and forgets them.
  void finish();

 private:
  struct Key {
    const Database* database;
    uint64_t hash;
    const Entry* entry;
  };

  std::array<Key, kCapacity> keys_{};
  size_t size_ = 0;
};

}  // namespace keel::kernel

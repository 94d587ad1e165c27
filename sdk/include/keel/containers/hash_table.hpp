// The hash table behind the keyspace and large values. It holds pointers to items that carry their
// own keys, and owns only its buckets.
//
// A bucket is one cache line: eight pointers of 48 bits, a byte of each item's hash as a tag, and a
// link to an overflow bucket. A look-up therefore touches one line and, nearly always, only the
// item it is after.
//
// The table grows and shrinks by linear hashing, one bucket at a time: there is never a second
// table, a pause or a doubling of memory. It holds no pointer into code, so it may be stored.
#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <utility>

#include "keel/bytes.hpp"
#include "keel/prefetch.hpp"

namespace keel {

class Mover;  // mover.hpp

// XXH3 under the process's secret.
uint64_t hash_bytes(Bytes bytes);

namespace detail {

// Compares short keys a word at a time. memcmp would load a whole vector, which may reach into the
// next cache line and wait for that though it needs none of it.
inline bool are_equal(Bytes left, Bytes right) {
  constexpr size_t kWord = sizeof(uint64_t);
  const size_t size = left.size();
  if (size != right.size()) return false;
  if (size < kWord || size > 4 * kWord) return left == right;
  const auto difference = [&](size_t at) {
    return load<uint64_t>(left.data() + at) ^ load<uint64_t>(right.data() + at);
  };
  uint64_t differences = difference(0) | difference(size - kWord);
  if (size > 2 * kWord) differences |= difference(kWord) | difference(size - 2 * kWord);
  return differences == 0;
}

class alignas(64) Bucket {
 public:
  static constexpr unsigned kSlots = 8;

  // The top byte of the hash, since the bottom bits choose the bucket. Zero marks a free slot.
  static uint8_t tag_of(uint64_t hash) {
    const auto tag = static_cast<uint8_t>(hash >> 56);
    return tag == 0 ? 1 : tag;
  }

  // Slots fill from the front, and only the last bucket of a chain has free ones.
  unsigned size() const { return kSlots - std::countl_zero(tags_) / 8; }
  void* item(unsigned slot) const { return unpack(slot); }
  uint8_t tag(unsigned slot) const { return static_cast<uint8_t>(tags_ >> (8 * slot)); }
  Bucket* next() const { return static_cast<Bucket*>(unpack(kSlots)); }

  // The top bit of each byte whose slot has this tag.
  uint64_t matches(uint8_t tag) const {
    constexpr uint64_t kLowBits = 0x7f7f7f7f7f7f7f7f;
    const uint64_t difference = tags_ ^ (0x0101010101010101U * tag);
    return ~(((difference & kLowBits) + kLowBits) | difference | kLowBits);
  }
  static unsigned first_match(uint64_t matches) { return std::countr_zero(matches) / 8; }

  void set(unsigned slot, uint8_t tag, const void* item) {
    tags_ = (tags_ & ~(uint64_t{0xff} << (8 * slot))) | (uint64_t{tag} << (8 * slot));
    pack(slot, item);
  }
  void set_next(const Bucket* next) { pack(kSlots, next); }

 private:
  // Linux hands out addresses below 2^48 unless a process asks for higher ones.
  static constexpr size_t kPointerSize = 6;
  static_assert(std::endian::native == std::endian::little && sizeof(void*) == 8);

  void* unpack(unsigned index) const {
    constexpr uintptr_t kMask = (uintptr_t{1} << (8 * kPointerSize)) - 1;
    return std::bit_cast<void*>(load<uintptr_t>(pointers_ + kPointerSize * index) & kMask);
  }
  void pack(unsigned index, const void* pointer) {
    std::memcpy(pointers_ + kPointerSize * index, static_cast<void*>(&pointer), kPointerSize);
  }

  uint64_t tags_ = 0;
  char pointers_[56] = {};  // the slots, the link, and two bytes that let the link be read as 8
};

// All of the table that does not depend on the type of its items.
class UntypedTable {
 public:
  UntypedTable() = default;
  UntypedTable(UntypedTable&& other) noexcept { swap(other); }
  UntypedTable& operator=(UntypedTable&& other) noexcept { return swap(other), *this; }
  ~UntypedTable() { clear(); }

  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  size_t bucket_count() const { return bucket_count_; }

  // The bytes that the buckets take.
  size_t memory() const;

  // Forgets every item.
  void clear();

  // Makes room for this many items if the table is empty, and gives back any room beyond that.
  void reserve(size_t items);

  // Starts loading the bucket of a hash into the cache.
  void prefetch_bucket(uint64_t hash) const {
    if (bucket_count_ != 0) prefetch(&home(hash));
  }

 protected:
  using HashOf = uint64_t (*)(const void* item);

  const Bucket& home(uint64_t hash) const { return bucket(index_of(hash)); }
  Bucket& bucket(size_t index) const { return chunks_[index / kChunk][index % kChunk]; }

  // The buckets below `split_mask_ / 2 + 1` that have no upper twin yet serve both.
  size_t index_of(uint64_t hash) const {
    const size_t index = hash & split_mask_;
    return index < bucket_count_ ? index : index & (split_mask_ >> 1);
  }

  void insert(void* item, uint64_t hash, HashOf hash_of);
  void erase(const void* item, uint64_t hash);
  void replace(const void* item, void* replacement, uint64_t hash);
  void* sample() const;
  uint64_t advance(uint64_t cursor) const;
  void compact_chain(size_t index, const Mover& mover);

 private:
  // Buckets are allocated so many at a time. The first chunk starts at one and doubles.
  static constexpr size_t kChunk = 512;

  void swap(UntypedTable& other) noexcept;
  std::pair<Bucket*, unsigned> locate(const void* item, uint64_t hash) const;
  void append(Bucket& chain, uint8_t tag, void* item);
  void release_overflow(Bucket* first);
  void add_bucket();
  void remove_bucket();
  void resize_first_chunk(size_t capacity);
  void split(HashOf hash_of);
  void merge();

  Bucket** chunks_ = nullptr;
  size_t size_ = 0;
  size_t bucket_count_ = 0;
  size_t split_mask_ = 0;  // bucket_count_ rounded up to a power of two, less one
  size_t overflow_count_ = 0;
};

}  // namespace detail

// An Item has `Bytes key() const`. Every `hash` below is hash_bytes of that key.
template <class Item>
class HashTable : public detail::UntypedTable {
  using Bucket = detail::Bucket;

 public:
  Item* find(Bytes key) const { return find(key, hash_bytes(key)); }
  Item* find(Bytes key, uint64_t hash) const {
    return find_tagged(hash,
                       [key](const Item* item) { return detail::are_equal(item->key(), key); });
  }

  // The item that probably has this hash, found without touching any item. For prefetching.
  Item* guess(uint64_t hash) const {
    return find_tagged(hash, [](const Item* /*item*/) { return true; });
  }

  // No item with this key is in the table.
  void insert(Item* item) { insert(item, hash_bytes(item->key())); }
  void insert(Item* item, uint64_t hash) {
    UntypedTable::insert(item, hash, [](const void* stored) {
      return hash_bytes(static_cast<const Item*>(stored)->key());
    });
  }

  // `item` is in the table. Neither function reads it, so it may have been freed.
  void erase(const Item* item, uint64_t hash) { UntypedTable::erase(item, hash); }
  void replace(const Item* item, Item* replacement, uint64_t hash) {
    UntypedTable::replace(item, replacement, hash);
  }

  // Removes the item with this key and returns it, or null.
  Item* extract(Bytes key) {
    const uint64_t hash = hash_bytes(key);
    Item* item = find(key, hash);
    if (item != nullptr) erase(item, hash);
    return item;
  }

  // Any item, each about equally likely. The table is not empty.
  Item* sample() const { return static_cast<Item*>(UntypedTable::sample()); }

  // The walks below may free the items that they visit, but must not change the table.

  template <std::invocable<Item*> Visit>
  void for_each(Visit visit) const {
    for_each_congruent(0, 1, visit);
  }

  // Visits the items whose hash is `residue` modulo `modulus`, a power of two that is no greater
  // than bucket_count().
  template <std::invocable<Item*> Visit>
  void for_each_congruent(size_t residue, size_t modulus, Visit visit) const {
    for (size_t index = residue; index < bucket_count(); index += modulus) {
      if (index + 2 * modulus < bucket_count()) {
        prefetch(&bucket(index + 2 * modulus));
        prefetch_items(bucket(index + modulus));
      }
      visit_chain(bucket(index), visit);
    }
  }

  // Visits one bucket and returns the next cursor; a walk starts and ends with 0. It meets every
  // item that is there throughout, however the table grows and shrinks between steps.
  template <std::invocable<Item*> Visit>
  uint64_t scan(uint64_t cursor, Visit visit) const {
    if (empty()) return 0;
    const uint64_t next = advance(cursor);
    prefetch_bucket(advance(next));
    prefetch_items(home(next));
    visit_chain(home(cursor), visit);
    return next;
  }

  // Moves the buckets of one chain as `mover` says, and puts in place of each item there what
  // `move` returns for it. Returns the next position; a walk starts and ends with 0. Unlike `scan`
  // it goes through memory in order, and may miss items if the table shrinks between steps.
  template <std::invocable<Item*> Move>
  size_t compact(size_t position, const Mover& mover, Move move) {
    constexpr size_t kAhead = 4;
    if (position >= bucket_count()) return 0;
    if (position + kAhead < bucket_count()) {
      prefetch_items(bucket(position + kAhead));
      prefetch(bucket(position + kAhead).next());
    }
    compact_chain(position, mover);
    for (Bucket* link = &bucket(position); link != nullptr; link = link->next()) {
      for (unsigned slot = 0; slot < link->size(); ++slot) {
        auto* item = static_cast<Item*>(link->item(slot));
        if (const Item* moved = move(item); moved != item) link->set(slot, link->tag(slot), moved);
      }
    }
    return position + 1 < bucket_count() ? position + 1 : 0;
  }

 private:
  template <class Predicate>
  Item* find_tagged(uint64_t hash, Predicate is_wanted) const {
    if (bucket_count() == 0) return nullptr;
    const uint8_t tag = Bucket::tag_of(hash);
    for (const Bucket* bucket = &home(hash); bucket != nullptr; bucket = bucket->next()) {
      for (uint64_t matches = bucket->matches(tag); matches != 0; matches &= matches - 1) {
        auto* item = static_cast<Item*>(bucket->item(Bucket::first_match(matches)));
        if (is_wanted(item)) return item;
      }
    }
    return nullptr;
  }

  static void prefetch_items(const Bucket& bucket) {
    for (unsigned slot = 0; slot < bucket.size(); ++slot) prefetch(bucket.item(slot));
  }

  template <class Visit>
  static void visit_chain(const Bucket& first, Visit& visit) {
    for (const Bucket* bucket = &first; bucket != nullptr; bucket = bucket->next()) {
      for (unsigned slot = 0; slot < bucket->size(); ++slot) {
        visit(static_cast<Item*>(bucket->item(slot)));
      }
    }
  }
};

}  // namespace keel

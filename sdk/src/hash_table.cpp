#include "keel/containers/hash_table.hpp"

#include <algorithm>

#include "keel/mover.hpp"
#include "keel/random.hpp"

namespace keel::detail {
namespace {

// Items per bucket, in halves. At 5.5 about one item in twelve is in an overflow bucket and the
// table costs 13 bytes an item; a higher load saves little memory for many more cache misses.
constexpr size_t kGrowAtHalves = 11;
constexpr size_t kShrinkAtHalves = 6;

Bucket* allocate_buckets(size_t count) {
  return static_cast<Bucket*>(allocate(count * sizeof(Bucket), alignof(Bucket)));
}

size_t chain_size(const Bucket& first) {
  size_t size = 0;
  for (const Bucket* bucket = &first; bucket != nullptr; bucket = bucket->next()) {
    size += bucket->size();
  }
  return size;
}

template <class Visit>
void for_each_slot(const Bucket& first, Visit visit) {
  for (const Bucket* bucket = &first; bucket != nullptr; bucket = bucket->next()) {
    for (unsigned slot = 0; slot < bucket->size(); ++slot) {
      visit(bucket->tag(slot), bucket->item(slot));
    }
  }
}

}  // namespace

size_t UntypedTable::memory() const {
  if (bucket_count_ == 0) return 0;
  const size_t chunks = (bucket_count_ + kChunk - 1) / kChunk;
  const size_t buckets = chunks == 1 ? split_mask_ + 1 : chunks * kChunk;
  return (buckets + overflow_count_) * sizeof(Bucket) + std::bit_ceil(chunks) * sizeof(void*);
}

void UntypedTable::clear() {
  if (chunks_ == nullptr) return;
  for (size_t index = 0; overflow_count_ > 0; ++index) release_overflow(bucket(index).next());
  for (size_t first = 0; first < bucket_count_; first += kChunk) release(chunks_[first / kChunk]);
  release(static_cast<void*>(chunks_));
  chunks_ = nullptr;
  size_ = bucket_count_ = split_mask_ = 0;
}

void UntypedTable::reserve(size_t items) {
  const size_t wanted = std::max(items, size_);
  if (wanted == 0) clear();
  while (bucket_count_ > 1 && 2 * wanted < kShrinkAtHalves * bucket_count_) merge();
  while (empty() && bucket_count_ * kGrowAtHalves / 2 < items) add_bucket();
}

void UntypedTable::insert(void* item, uint64_t hash, HashOf hash_of) {
  if (bucket_count_ == 0) {
    add_bucket();
  } else if (2 * size_ >= kGrowAtHalves * bucket_count_) {
    split(hash_of);
  }
  append(bucket(index_of(hash)), Bucket::tag_of(hash), item);
  ++size_;
}

void UntypedTable::erase(const void* item, uint64_t hash) {
  if (--size_ == 0) {
    clear();
    return;
  }
  // The chain's last item fills the hole.
  const auto [holder, hole] = locate(item, hash);
  Bucket* before_last = nullptr;
  Bucket* last = &bucket(index_of(hash));
  while (last->next() != nullptr) before_last = std::exchange(last, last->next());
  const unsigned slot = last->size() - 1;
  holder->set(hole, last->tag(slot), last->item(slot));
  last->set(slot, 0, nullptr);
  if (slot == 0 && before_last != nullptr) {
    before_last->set_next(nullptr);
    release_overflow(last);
  }
  if (bucket_count_ > 1 && 2 * size_ < kShrinkAtHalves * bucket_count_) merge();
}

void UntypedTable::replace(const void* item, void* replacement, uint64_t hash) {
  const auto [holder, slot] = locate(item, hash);
  holder->set(slot, holder->tag(slot), replacement);
}

// Picks a place in a grid with a row for each bucket, until the place holds an item: every item has
// the same chance, whatever the length of its chain. The rare chain that is longer than a row
// shares out the chances of a full one.
void* UntypedTable::sample() const {
  constexpr size_t kRow = size_t{2} * Bucket::kSlots;
  while (true) {
    const Bucket* chain = &bucket(random_below(bucket_count_));
    size_t place = random_below(kRow);
    if (place >= chain->size() && chain->next() == nullptr) continue;
    const size_t size = chain_size(*chain);
    if (size > kRow) place = random_below(size);
    if (place >= size) continue;
    for (; place >= Bucket::kSlots; place -= Bucket::kSlots) chain = chain->next();
    return chain->item(place);
  }
}

// Read with its bits reversed, a hash is a point on a line, and a bucket holds one interval of that
// line: splits and merges only cut and join intervals. The cursor is a point too, and moves to the
// end of the interval that it is in. So it never skips a point, whatever happens between steps.
uint64_t UntypedTable::advance(uint64_t cursor) const {
  const size_t top_bit = split_mask_ - (split_mask_ >> 1);
  const bool is_split = ((cursor & split_mask_) | top_bit) < bucket_count_;
  const uint64_t mask = is_split ? split_mask_ : split_mask_ >> 1;
  // Adds one in reversed order: clears the leading ones under the mask and sets the first zero.
  const uint64_t zeros = ~cursor & mask;
  if (zeros == 0) return 0;
  const uint64_t first_zero = std::bit_floor(zeros);
  return (cursor & (first_zero - 1)) | first_zero;
}

// The first chain of a chunk takes the chunk along, and the first of all the list of chunks.
void UntypedTable::compact_chain(size_t index, const Mover& mover) {
  if (index == 0) chunks_ = mover.block(chunks_);
  if (index % kChunk == 0) {
    Bucket*& chunk = chunks_[index / kChunk];
    chunk = mover.block(chunk, alignof(Bucket));
  }
  for (Bucket* link = &bucket(index); link->next() != nullptr; link = link->next()) {
    Bucket* const moved = mover.block(link->next(), alignof(Bucket));
    if (moved != link->next()) link->set_next(moved);
  }
}

void UntypedTable::swap(UntypedTable& other) noexcept {
  std::swap(chunks_, other.chunks_);
  std::swap(size_, other.size_);
  std::swap(bucket_count_, other.bucket_count_);
  std::swap(split_mask_, other.split_mask_);
  std::swap(overflow_count_, other.overflow_count_);
}

std::pair<Bucket*, unsigned> UntypedTable::locate(const void* item, uint64_t hash) const {
  const uint8_t tag = Bucket::tag_of(hash);
  for (Bucket* holder = &bucket(index_of(hash));; holder = holder->next()) {
    for (uint64_t matches = holder->matches(tag); matches != 0; matches &= matches - 1) {
      const unsigned slot = Bucket::first_match(matches);
      if (holder->item(slot) == item) return {holder, slot};
    }
  }
}

void UntypedTable::append(Bucket& chain, uint8_t tag, void* item) {
  Bucket* last = &chain;
  while (last->next() != nullptr) last = last->next();
  if (last->size() == Bucket::kSlots) {
    last->set_next(new (allocate_buckets(1)) Bucket());
    last = last->next();
    ++overflow_count_;
  }
  last->set(last->size(), tag, item);
}

void UntypedTable::release_overflow(Bucket* first) {
  while (first != nullptr) {
    release(std::exchange(first, first->next()));
    --overflow_count_;
  }
}

void UntypedTable::add_bucket() {
  const size_t index = bucket_count_;
  const size_t chunk = index / kChunk;
  if (index % kChunk == 0) {
    if (std::popcount(chunk) <= 1) {
      const size_t size = std::bit_ceil(chunk + 1) * sizeof(void*);
      chunks_ = static_cast<Bucket**>(reallocate(static_cast<void*>(chunks_), size));
    }
    chunks_[chunk] = allocate_buckets(chunk == 0 ? 1 : kChunk);
  } else if (chunk == 0 && std::has_single_bit(index)) {
    resize_first_chunk(2 * index);
  }
  new (&bucket(index)) Bucket();
  split_mask_ = std::bit_ceil(++bucket_count_) - 1;
}

void UntypedTable::remove_bucket() {
  const size_t index = --bucket_count_;
  split_mask_ = std::bit_ceil(bucket_count_) - 1;
  if (index % kChunk == 0) {
    release(chunks_[index / kChunk]);
  } else if (index < kChunk && std::has_single_bit(index)) {
    resize_first_chunk(index);
  }
}

void UntypedTable::resize_first_chunk(size_t capacity) {
  Bucket* resized = allocate_buckets(capacity);
  std::copy_n(chunks_[0], bucket_count_, resized);
  release(std::exchange(chunks_[0], resized));
}

// Adds the upper twin of the next unsplit bucket, and deals that bucket's items out to the two.
void UntypedTable::split(HashOf hash_of) {
  add_bucket();
  const size_t lower = (bucket_count_ - 1) & (split_mask_ >> 1);
  const Bucket old = std::exchange(bucket(lower), Bucket());
  for_each_slot(
      old, [&](uint8_t tag, void* item) { append(bucket(index_of(hash_of(item))), tag, item); });
  release_overflow(old.next());

  // The items of the next split have a few inserts' time to reach the cache.
  for_each_slot(bucket(lower + 1), [](uint8_t /*tag*/, void* item) { prefetch(item); });
  if (lower + 2 < bucket_count_) prefetch(bucket(lower + 2).next());
}

void UntypedTable::merge() {
  const Bucket upper = bucket(bucket_count_ - 1);
  Bucket& lower = bucket((bucket_count_ - 1) & (split_mask_ >> 1));
  for_each_slot(upper, [&](uint8_t tag, void* item) { append(lower, tag, item); });
  release_overflow(upper.next());
  remove_bucket();
}

}  // namespace keel::detail

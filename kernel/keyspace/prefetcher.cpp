#include "keyspace/prefetcher.hpp"

#include <span>

namespace keel::kernel {
namespace {

constexpr size_t kCacheLine = 64;

// The processor's own prefetcher takes over within a longer value.
constexpr size_t kMostPayloadBytes = 8 * kCacheLine;

void prefetch_value(const Entry& entry) {
  const keel_value value = entry.value();
  if (value.form >= KEEL_FORM_BOXED) {
    prefetch(load<const void*>(value.payload));
    return;
  }
  const size_t size = std::min<size_t>(value.size, kMostPayloadBytes);
  for (size_t offset = kCacheLine; offset < size; offset += kCacheLine) {
    prefetch(value.payload + offset);
  }
  if (size > 0) prefetch(value.payload + size - 1);
}

}  // namespace

void Prefetcher::finish() {
  const std::span keys(keys_.data(), std::exchange(size_, 0));
  if (keys.size() < 2) return;
  if (std::exchange(has_divided_, false)) {
    for (const Key& key : keys) key.table->prefetch_bucket(key.hash);
  }
  for (Key& key : keys) {
    key.entry = key.table->guess(key.hash);
    prefetch(key.entry);
  }
  for (const Key& key : keys) {
    if (key.entry != nullptr) prefetch_value(*key.entry);
  }
}

}  // namespace keel::kernel

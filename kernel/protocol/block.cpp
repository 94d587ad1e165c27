#include "protocol/block.hpp"

#include <algorithm>
#include <array>

#include "memory/allocator.hpp"

namespace keel::kernel {
namespace {

// Each trim frees one spare in so many, and therefore leaves the last few.
constexpr size_t kTrimmedShare = 4;

constinit std::array<char*, 128> spares{};
constinit size_t spare_count = 0;

// The last larger block is kept too. The allocator may return its pages at once, and faulting them
// in again costs more than filling them.
constexpr size_t kLargestSpare = size_t{8} << 20;
constinit char* large_spare = nullptr;

size_t large_spare_size() { return large_spare != nullptr ? memory::capacity(large_spare) : 0; }

void release(char* data) { memory::release(memory::general_account(), data); }

char* take(size_t size) {
  if (size == Block::kUsualSize) {
    if (spare_count > 0) return spares[--spare_count];
  } else if (const size_t spare = large_spare_size(); size <= spare && spare <= 2 * size) {
    return std::exchange(large_spare, nullptr);
  }
  return static_cast<char*>(memory::allocate(memory::general_account(), size));
}

}  // namespace

Block::Block(size_t size) : size_(std::max(size, kUsualSize)) { data_ = take(size_); }

void Block::recycle() {
  if (size_ == kUsualSize && spare_count < spares.size()) {
    spares[spare_count++] = data_;
  } else if (size_ > kUsualSize && size_ <= kLargestSpare) {
    release(std::exchange(large_spare, data_));
  } else {
    release(data_);
  }
}

size_t Block::surplus_bytes() {
  return (spare_count - std::min(spare_count, kTrimmedShare - 1)) * kUsualSize + large_spare_size();
}

void Block::trim_spares() {
  release(std::exchange(large_spare, nullptr));
  for (size_t excess = spare_count / kTrimmedShare; excess > 0; --excess) {
    release(spares[--spare_count]);
  }
}

}  // namespace keel::kernel

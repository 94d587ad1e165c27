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

}  // namespace

Block::Block(size_t size) : size_(std::max(size, kUsualSize)) {
  data_ = size_ == kUsualSize && spare_count > 0
              ? spares[--spare_count]
              : static_cast<char*>(memory::allocate(memory::general_account(), size_));
}

void Block::recycle() {
  if (size_ == kUsualSize && spare_count < spares.size()) {
    spares[spare_count++] = data_;
  } else {
    memory::release(memory::general_account(), data_);
  }
}

size_t Block::surplus_bytes() {
  return (spare_count - std::min(spare_count, kTrimmedShare - 1)) * kUsualSize;
}

void Block::trim_spares() {
  for (size_t excess = spare_count / kTrimmedShare; excess > 0; --excess) {
    memory::release(memory::general_account(), spares[--spare_count]);
  }
}

}  // namespace keel::kernel

// The memory of a connection's buffers. A connection holds blocks only while bytes are on their
// way, so an idle one holds none; blocks are recycled while still in the cache.
// Only the main thread makes or frees one.
#pragma once

#include <cstddef>
#include <utility>

namespace keel::kernel {

class Block {
 public:
  static constexpr size_t kUsualSize = size_t{16} * 1024;

  Block() = default;

  // Of at least this size, and never below the usual one.
  explicit Block(size_t size);

  Block(Block&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)), size_(std::exchange(other.size_, 0)) {}
  Block& operator=(Block&& other) noexcept {
    Block taken(std::move(other));
    std::swap(data_, taken.data_);
    std::swap(size_, taken.size_);
    return *this;
  }
  ~Block() {
    if (data_ != nullptr) recycle();
  }

  char* data() const { return data_; }
  size_t size() const { return size_; }

  // Frees some of the blocks that wait to be used again.
  static void trim_spares();

  // What `trim_spares` will free in time, unless it is used again first.
  static size_t surplus_bytes();

 private:
  void recycle();

  char* data_ = nullptr;
  size_t size_ = 0;
};

}  // namespace keel::kernel

// A stretch of a stream that many readers share, each from an offset of its own. It is a chain of
// equal blocks, so no byte ever moves and any offset is found at once.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>

#include "keel/bytes.hpp"

namespace keel::replication {

class ByteQueue {
 public:
  static constexpr size_t kBlockSize = size_t{16} * 1024;

  explicit ByteQueue(int64_t start = 0) : begin_(start), end_(start) {}

  // The offsets of its first byte, and of the next to come.
  int64_t begin() const { return begin_; }
  int64_t end() const { return end_; }
  size_t size() const { return end_ - begin_; }
  size_t memory() const { return blocks_.size() * kBlockSize; }

  void append(Bytes bytes);

  // The same in two steps: fill some of the room, which is never empty, and say how much.
  std::span<char> room();
  void grow(size_t count) { end_ += static_cast<int64_t>(count); }

  // Describes the bytes from an offset that it holds, and returns how many of `parts` that took.
  size_t gather(int64_t from, std::span<keel_bytes> parts) const;

  // Frees the blocks that lie wholly before `offset`, which is not past the end.
  void drop_before(int64_t offset);

 private:
  using Block = std::array<char, kBlockSize>;

  std::deque<std::unique_ptr<Block>> blocks_;
  int64_t begin_;
  int64_t end_;
};

}  // namespace keel::replication

// Bytes that a client has sent and that no command has consumed yet. Requests are parsed in place,
// so the bytes stay where they are until the next call of `room`.
#pragma once

#include <algorithm>
#include <span>

#include "keel/bytes.hpp"
#include "protocol/block.hpp"

namespace keel::kernel {

class InputBuffer {
 public:
  Bytes bytes() const { return {block_.data() + begin_, end_ - begin_}; }
  size_t size() const { return end_ - begin_; }
  size_t capacity() const { return block_.size(); }

  // Where to read to. The buffer grows with the bytes that have come, never with a length that a
  // request merely declares. But it stops near the `expected` size, if that is not 0.
  std::span<char> room(size_t expected) {
    if (block_.size() - end_ < kLeastRoom) make_room(expected);
    return {block_.data() + end_, block_.size() - end_};
  }

  void received(size_t count) {
    end_ += count;
    release_if_empty();
  }

  void consume(size_t count) {
    begin_ += count;
    release_if_empty();
  }

 private:
  static constexpr size_t kLeastRoom = Block::kUsualSize / 2;

  // The work is linear: each move doubles the buffer, or is the last for a large part of it.
  void make_room(size_t expected) {
    Block larger(expected > size() ? std::min(2 * size(), expected + kLeastRoom) : 2 * size());
    end_ = put(larger.data(), bytes()) - larger.data();
    begin_ = 0;
    block_ = std::move(larger);
  }

  void release_if_empty() {
    if (begin_ == end_) *this = {};
  }

  Block block_;
  size_t begin_ = 0;
  size_t end_ = 0;
};

}  // namespace keel::kernel

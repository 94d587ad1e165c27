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

  // Where to read to. The buffer grows in proportion to the bytes that have come, never to a length
  // that a request merely declares. But it stops near the `expected` size, if that is not 0.
  std::span<char> room(size_t expected) {
    if (block_.size() - end_ < kLeastRoom) make_room(expected);
    return {block_.data() + end_, block_.size() - end_};
  }

  void received(size_t count) {
    end_ += count;
    release_if_empty();
  }

  // Takes one request away.
  void consume(size_t count) {
    begin_ += count;
    current_ = {current_.bytes + count, std::max(current_.largest_request, count)};
    release_if_empty();
  }

 private:
  static constexpr size_t kLeastRoom = Block::kUsualSize / 2;

  // What passes through the buffer from one time that it is empty to the next.
  struct Burst {
    size_t bytes = 0;
    size_t largest_request = 0;
  };

  void make_room(size_t expected);
  size_t next_capacity(size_t expected) const;

  void release_if_empty() {
    if (begin_ != end_) return;
    block_ = {};
    begin_ = end_ = 0;
    last_ = std::exchange(current_, {});
  }

  Block block_;
  size_t begin_ = 0;
  size_t end_ = 0;
  Burst current_;
  Burst last_;
};

}  // namespace keel::kernel

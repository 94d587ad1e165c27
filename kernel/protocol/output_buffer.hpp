// Bytes on their way to a client, in a chain of blocks: a long queue is never copied, and is freed
// as it drains.
#pragma once

#include <list>
#include <span>

#include "keel/bytes.hpp"
#include "protocol/block.hpp"

namespace keel::kernel {

class OutputBuffer {
 public:
  size_t size() const { return sealed_size_ + (cursor_ - start_); }
  bool empty() const { return size() == 0; }
  size_t memory() const { return sealed_memory_ + last_.size(); }
  size_t sealed_blocks() const { return sealed_.size(); }

  // To write: make room, fill some of it from the cursor on, and commit where that ended.
  bool has_room(size_t size) const { return static_cast<size_t>(limit_ - cursor_) >= size; }
  void make_room(size_t size);
  char* cursor() const { return cursor_; }
  void commit(char* end) { cursor_ = end; }

  void append(Bytes bytes);

  // Marks the current place so that bytes can be inserted there later. Marks nest, and nothing may
  // be consumed while there is one.
  size_t mark();
  void insert_at_mark(size_t mark, Bytes bytes);

  // Describes the first bytes to be sent, and returns how many of `parts` that took.
  size_t gather(std::span<keel_bytes> parts) const;
  void consume(size_t count);

 private:
  struct Sealed {
    Block block;
    Bytes unsent;
  };

  char* cursor_ = nullptr;
  char* limit_ = nullptr;
  char* start_ = nullptr;  // the first unsent byte of the last block
  Block last_;
  std::list<Sealed> sealed_;
  size_t sealed_size_ = 0;
  size_t sealed_memory_ = 0;
  size_t marks_ = 0;
};

}  // namespace keel::kernel

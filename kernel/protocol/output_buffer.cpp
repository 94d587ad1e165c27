#include "protocol/output_buffer.hpp"

#include <algorithm>

namespace keel::kernel {

void OutputBuffer::make_room(size_t size) {
  if (has_room(size)) return;
  const Bytes unsent(start_, cursor_);
  // What follows a mark must stay in one piece, so then the block grows and is not sealed.
  const Bytes kept = marks_ > 0 ? unsent : Bytes();
  Block next(2 * kept.size() + size);
  start_ = next.data();
  cursor_ = put(start_, kept);
  limit_ = start_ + next.size();
  if (kept.size() < unsent.size()) {
    sealed_size_ += unsent.size();
    sealed_memory_ += last_.size();
    sealed_.push_back({std::move(last_), unsent});
  }
  last_ = std::move(next);
}

void OutputBuffer::append(Bytes bytes) {
  const Bytes head = bytes.substr(0, limit_ - cursor_);
  commit(put(cursor_, head));
  make_room(bytes.size() - head.size());
  commit(put(cursor_, bytes.substr(head.size())));
}

size_t OutputBuffer::mark() {
  ++marks_;
  return cursor_ - start_;
}

void OutputBuffer::insert_at_mark(size_t mark, Bytes bytes) {
  make_room(bytes.size());
  char* const place = start_ + mark;
  std::memmove(place + bytes.size(), place, cursor_ - place);
  put(place, bytes);
  cursor_ += bytes.size();
  --marks_;
}

size_t OutputBuffer::gather(std::span<keel_bytes> parts) const {
  size_t count = 0;
  for (const Sealed& sealed : sealed_) {
    parts[count++] = to_abi(sealed.unsent);
    if (count == parts.size()) return count;
  }
  if (cursor_ != start_) parts[count++] = {start_, static_cast<size_t>(cursor_ - start_)};
  return count;
}

void OutputBuffer::consume(size_t count) {
  while (count > 0 && !sealed_.empty()) {
    Sealed& first = sealed_.front();
    const size_t taken = std::min(count, first.unsent.size());
    first.unsent.remove_prefix(taken);
    sealed_size_ -= taken;
    count -= taken;
    if (!first.unsent.empty()) return;
    sealed_memory_ -= first.block.size();
    sealed_.pop_front();
  }
  start_ += count;
  if (start_ != cursor_) return;
  last_ = {};
  start_ = cursor_ = limit_ = nullptr;
}

}  // namespace keel::kernel

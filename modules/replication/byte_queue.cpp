#include "byte_queue.hpp"

#include <algorithm>

namespace keel::replication {

void ByteQueue::append(Bytes bytes) {
  while (!bytes.empty()) {
    const std::span<char> space = room();
    const Bytes piece = bytes.substr(0, space.size());
    put(space.data(), piece);
    grow(piece.size());
    bytes.remove_prefix(piece.size());
  }
}

std::span<char> ByteQueue::room() {
  if (size() == memory()) blocks_.push_back(std::make_unique_for_overwrite<Block>());
  return std::span(*blocks_.back()).subspan(size() % kBlockSize);
}

size_t ByteQueue::gather(int64_t from, std::span<keel_bytes> parts) const {
  size_t count = 0;
  for (size_t at = from - begin_; at < size() && count < parts.size(); at += parts[count++].size) {
    const size_t within = at % kBlockSize;
    parts[count] = {blocks_[at / kBlockSize]->data() + within,
                    std::min(kBlockSize - within, size() - at)};
  }
  return count;
}

void ByteQueue::drop_before(int64_t offset) {
  constexpr auto kStep = static_cast<int64_t>(kBlockSize);
  for (; begin_ + kStep <= offset; begin_ += kStep) blocks_.pop_front();
}

}  // namespace keel::replication

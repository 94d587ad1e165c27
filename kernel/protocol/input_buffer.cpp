#include "protocol/input_buffer.hpp"

#include <algorithm>

namespace keel::kernel {
namespace {

// The most that an empty buffer makes room for: of many requests, and of a single one.
constexpr size_t kLargestBatch = size_t{256} << 10;
constexpr size_t kLargestRequest = size_t{4} << 20;

// How many times the bytes that have come the buffer may grow to, on its way to a large argument.
constexpr size_t kLargestStep = 16;

}  // namespace

// The work is linear: each move doubles the buffer, or is the last for a large part of it.
void InputBuffer::make_room(size_t expected) {
  Block larger(next_capacity(expected));
  end_ = put(larger.data(), bytes()) - larger.data();
  begin_ = 0;
  block_ = std::move(larger);
}

size_t InputBuffer::next_capacity(size_t expected) const {
  // A client that sent much at once is likely to do so again, and one read can take it all.
  if (size() == 0) {
    const size_t likely = std::max(std::min(last_.bytes, kLargestBatch),
                                   std::min(last_.largest_request, kLargestRequest));
    return likely < Block::kUsualSize ? 0 : likely + kLeastRoom;
  }
  if (expected <= size()) return 2 * size();
  // Counted down from the goal, so that the last move, which is the largest, is of a small part.
  while (expected > kLargestStep * size()) expected /= kLargestStep;
  return expected + kLeastRoom;
}

}  // namespace keel::kernel

// An array in a stored value that grows and shrinks at its end, without ever copying more than one
// chunk of itself.
#pragma once

#include <iterator>
#include <vector>

#include "keel/mover.hpp"

namespace keel::hash {

template <class T>
class ChunkedArray {
 public:
  bool empty() const { return chunks_.empty(); }
  size_t size() const { return empty() ? 0 : in_full_chunks() + chunks_.back().size(); }
  size_t memory() const {
    if (empty()) return 0;
    return (in_full_chunks() + chunks_.back().capacity()) * sizeof(T) +
           chunks_.capacity() * sizeof(Chunk);
  }

  T& operator[](size_t index) { return chunks_[index / kChunk][index % kChunk]; }
  const T& operator[](size_t index) const { return chunks_[index / kChunk][index % kChunk]; }

  void push_back(const T& element) {
    if (empty() || chunks_.back().size() == kChunk) chunks_.emplace_back();
    chunks_.back().push_back(element);
  }

  T pop_back() {
    const T last = chunks_.back().back();
    pop_and_shrink(chunks_.back());
    if (chunks_.back().empty()) pop_and_shrink(chunks_);
    return last;
  }

  // Moves the chunk of this number, if there is one, and with the first the list of them.
  void compact(size_t number, const Mover& mover) {
    if (number >= chunks_.size()) return;
    if (number == 0 && mover.should_move(chunks_.data())) {
      chunks_ = Chunks(std::move_iterator(chunks_.begin()), std::move_iterator(chunks_.end()));
    }
    mover.contents(chunks_[number]);
  }

 private:
  using Chunk = std::vector<T, Allocator<T>>;
  using Chunks = std::vector<Chunk, Allocator<Chunk>>;

  static constexpr size_t kChunk = 2048;

  size_t in_full_chunks() const { return (chunks_.size() - 1) * kChunk; }

  static void pop_and_shrink(auto& vector) {
    vector.pop_back();
    if (vector.size() <= vector.capacity() / 4) vector.shrink_to_fit();
  }

  Chunks chunks_;  // none is empty, and all but the last are full
};

}  // namespace keel::hash

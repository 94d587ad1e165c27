// A long list: a doubly linked chain of blocks, each with a packed run. Work at either end takes
// constant time, and elsewhere one step for each chunk on the way.
//
// Changes take a `limit` on a chunk, header included, so that a full one fills a block of the
// allocator exactly. An element that is larger has a chunk to itself. No chunk is empty.
#pragma once

#include <array>

#include "keel/mover.hpp"
#include "runs.hpp"

namespace keel::list {

class Chunks {
 public:
  // Offsets within a chunk have 32 bits.
  static constexpr size_t kLongestElement = 4'000'000'000;

  Chunks() = default;
  Chunks(const Chunks& other);
  Chunks(Chunks&& other) noexcept;
  Chunks& operator=(const Chunks&) = delete;
  ~Chunks();

  Extent extent() const { return extent_; }
  size_t size() const { return extent_.count; }
  size_t chunk_count() const { return chunk_count_; }

  // The bytes allocated, estimated from `samples` chunks, or from all if that is 0.
  size_t memory(size_t samples) const;

  // These do what List's do. What they are given must not be part of this list.
  void insert(size_t index, const Element& element, Extent limit);
  void append(CountedRun run, Extent limit);
  void replace(size_t index, const Element& element, Extent limit);
  void drop(End end, size_t count);
  size_t remove(const Element& unwanted, End from, size_t most, Extent limit);

  void move_chunks(const Mover& mover);

  template <class Visit>
  void walk(End from, size_t skip, Visit& visit) const {
    if (skip >= size()) return;
    auto [chunk, within] = locate(from, skip);
    while (chunk != nullptr && chunk->run().walk(from, std::exchange(within, 0), visit)) {
      chunk = chunk->neighbours[opposite(from)];
    }
  }

  template <std::invocable<CountedRun> Visit>
  void for_each_run(Visit visit) const {
    for (Chunk* chunk = ends_[End::kFront]; chunk != nullptr;
         chunk = chunk->neighbours[End::kBack]) {
      visit(chunk->run());
    }
  }

 private:
  struct Chunk;

  struct Links {
    Chunk*& operator[](End end) { return chunks[static_cast<size_t>(end)]; }
    Chunk* operator[](End end) const { return chunks[static_cast<size_t>(end)]; }
    std::array<Chunk*, 2> chunks{};
  };

  // `capacity` bytes follow it, of which the run takes `size` from `start` on. With room on both
  // sides, neither end of the run moves the other.
  struct Chunk {
    Links neighbours;
    uint32_t capacity = 0;
    uint32_t start = 0;
    uint32_t size = 0;
    uint32_t count = 0;

    char* room() { return reinterpret_cast<char*>(this + 1); }
    char* data() { return room() + start; }
    CountedRun run() { return {{data(), size}, count}; }
    bool can_take(Extent added, Extent limit) const {
      return count == 0 || (Extent{sizeof(Chunk) + size, count} + added).is_within(limit);
    }
  };

  struct Place {
    Chunk* chunk;
    size_t index;
  };

  // The chunk of an existing element, and its index there; both indexes count from `from`.
  Place locate(End from, size_t index) const;

  // These return the chunk that then holds the element.
  Chunk* insert_at(Chunk* chunk, size_t offset, const Element& element, Extent limit);
  Chunk* insert_within(Place place, const Element& element, Extent limit);

  // Makes room in a chunk's run, and returns that room. The chunk may move.
  char* open_gap(Chunk*& chunk, size_t offset, Extent added, Extent limit);
  void close_gap(Chunk* chunk, size_t offset, Extent removed);
  void count_in(Chunk* chunk, Extent added);
  void count_out(Chunk* chunk, Extent removed);

  // Takes in the neighbour on one side if both fit in one chunk, and gives back room that is far
  // more than it needs. Returns where the chunk is now.
  Chunk* compact(Chunk* chunk, End side, Extent limit);

  // Links an empty chunk between two that are adjacent. Null stands for an end of the list.
  Chunk* add_chunk(Chunk* before, Chunk* after, size_t capacity);
  Chunk* add_copy(Chunk* before, Chunk* after, CountedRun run);
  Chunk* move_chunk(Chunk* chunk, size_t capacity);
  void remove_chunk(Chunk* chunk);

  // The pointer that leads to a chunk from one side.
  Chunk*& link_to(const Chunk* chunk, End side);

  Links ends_;
  Extent extent_;
  size_t chunk_count_ = 0;

  // Where `move_chunks` goes on. A number in the cursor would mean a walk from an end in each step.
  Chunk* next_to_move_ = nullptr;
};

}  // namespace keel::list

#include "chunks.hpp"

#include <algorithm>

#include "keel/memory.hpp"

namespace keel::list {

using enum End;

Chunks::Chunks(const Chunks& other) {
  other.for_each_run([this](CountedRun run) { add_copy(ends_[kBack], nullptr, run); });
}

Chunks::Chunks(Chunks&& other) noexcept
    : ends_(std::exchange(other.ends_, {})),
      extent_(std::exchange(other.extent_, {})),
      chunk_count_(std::exchange(other.chunk_count_, 0)),
      next_to_move_(std::exchange(other.next_to_move_, nullptr)) {}

Chunks::~Chunks() {
  while (ends_[kFront] != nullptr) remove_chunk(ends_[kFront]);
}

size_t Chunks::memory(size_t samples) const {
  samples = samples == 0 ? chunk_count_ : std::min(samples, chunk_count_);
  size_t spare = 0;
  const Chunk* chunk = ends_[kFront];
  for (size_t i = 0; i < samples; ++i, chunk = chunk->neighbours[kBack]) {
    spare += capacity_of(chunk) - chunk->size;
  }
  return extent_.bytes + (samples == 0 ? 0 : spare * chunk_count_ / samples);
}

void Chunks::insert(size_t index, const Element& element, Extent limit) {
  if (size() == 0) {
    insert_at(add_chunk(nullptr, nullptr, element.encoded_size()), 0, element, limit);
  } else if (index == size()) {
    insert_at(ends_[kBack], ends_[kBack]->size, element, limit);
  } else {
    insert_within(locate(kFront, index), element, limit);
  }
}

void Chunks::append(CountedRun run, Extent limit) {
  if (run.count == 0) return;
  if ((Extent{sizeof(Chunk), 0} + run.extent()).is_within(limit)) {
    compact(add_copy(ends_[kBack], nullptr, run), kFront, limit);
  } else {
    for (const Element element : packed::Run(run.bytes)) insert(size(), element, limit);
  }
}

void Chunks::replace(size_t index, const Element& element, Extent limit) {
  const Place place = locate(kFront, index);
  const size_t offset = place.chunk->run().offset_of(place.index);
  const Extent old{place.chunk->run().size_at(offset), 1};
  if (old.bytes == element.encoded_size()) {
    element.write(place.chunk->data() + offset);
    return;
  }
  close_gap(place.chunk, offset, old);
  compact(compact(insert_within(place, element, limit), kFront, limit), kBack, limit);
}

void Chunks::drop(End end, size_t count) {
  while (count > 0 && count >= ends_[end]->count) {
    count -= ends_[end]->count;
    remove_chunk(ends_[end]);
  }
  if (count == 0) return;
  Chunk* const chunk = ends_[end];
  const size_t bytes = chunk->run().size_of_end(end, count);
  close_gap(chunk, end == kFront ? 0 : chunk->size - bytes, {bytes, count});
}

size_t Chunks::remove(const Element& unwanted, End from, size_t most, Extent limit) {
  size_t total = 0;
  for (Chunk* next = ends_[from]; next != nullptr && total < most;) {
    Chunk* const chunk = std::exchange(next, next->neighbours[opposite(from)]);
    const Extent removed =
        remove_from_run(chunk->data(), chunk->size, unwanted, from, most - total);
    count_out(chunk, removed);
    total += removed.count;
    if (chunk->count == 0) {
      remove_chunk(chunk);
    } else {
      compact(chunk, from, limit);
    }
  }
  return total;
}

void Chunks::move_chunks(const Mover& mover) {
  if (mover.is_at_start()) next_to_move_ = ends_[kFront];
  while (next_to_move_ != nullptr) {
    Chunk* const chunk = std::exchange(next_to_move_, next_to_move_->neighbours[kBack]);
    if (mover.should_move(chunk)) move_chunk(chunk, chunk->capacity);
    if (next_to_move_ != nullptr && mover.is_spent()) return mover.pause_at("next");
  }
}

Chunks::Place Chunks::locate(End from, size_t index) const {
  const bool is_nearer = index <= size() / 2;
  const End start = is_nearer ? from : opposite(from);
  size_t left = is_nearer ? index : size() - 1 - index;
  Chunk* chunk = ends_[start];
  for (; left >= chunk->count; chunk = chunk->neighbours[opposite(start)]) left -= chunk->count;
  return {chunk, is_nearer ? left : chunk->count - 1 - left};
}

// `offset` is an end of the run, unless the chunk can take the element.
Chunks::Chunk* Chunks::insert_at(Chunk* chunk, size_t offset, const Element& element,
                                 Extent limit) {
  const Extent added = Extent::of(element);
  if (!chunk->can_take(added, limit)) {
    const End side = offset == 0 ? kFront : kBack;
    Chunk* const neighbour = chunk->neighbours[side];
    if (neighbour != nullptr && neighbour->can_take(added, limit)) {
      chunk = neighbour;
    } else {
      chunk = side == kFront ? add_chunk(neighbour, chunk, added.bytes)
                             : add_chunk(chunk, neighbour, added.bytes);
    }
    offset = side == kFront ? chunk->size : 0;
  }
  element.write(open_gap(chunk, offset, added, limit));
  return chunk;
}

Chunks::Chunk* Chunks::insert_within(Place place, const Element& element, Extent limit) {
  Chunk* chunk = place.chunk;
  const CountedRun run = chunk->run();
  const size_t offset = run.offset_of(place.index);
  if (offset == 0 || offset == chunk->size || chunk->can_take(Extent::of(element), limit)) {
    return insert_at(chunk, offset, element, limit);
  }
  // Each part of a split chunk joins its other neighbour if it can, or slivers would pile up.
  const CountedRun rest{run.bytes.substr(offset), run.count - place.index};
  compact(add_copy(chunk, chunk->neighbours[kBack], rest), kBack, limit);
  count_out(chunk, rest.extent());
  chunk = compact(chunk, kFront, limit);
  return insert_at(chunk, chunk->size, element, limit);
}

char* Chunks::open_gap(Chunk*& chunk, size_t offset, Extent added, Extent limit) {
  const size_t needed = chunk->size + added.bytes;
  if (needed > chunk->capacity) {
    const size_t doubled = std::min(2 * (sizeof(Chunk) + chunk->capacity), limit.bytes);
    chunk = move_chunk(chunk, std::max(needed, doubled - sizeof(Chunk)));
  }

  // All spare room goes to the side that has run out of it.
  const size_t old_start = chunk->start;
  if (offset == 0) {
    chunk->start = old_start >= added.bytes ? old_start - added.bytes : chunk->capacity - needed;
  } else if (old_start + needed > chunk->capacity) {
    chunk->start = 0;
    std::memmove(chunk->data(), chunk->room() + old_start, offset);
  }
  char* const gap = chunk->data() + offset;
  const char* const tail = chunk->room() + old_start + offset;
  if (offset < chunk->size && gap + added.bytes != tail) {
    std::memmove(gap + added.bytes, tail, chunk->size - offset);
  }
  count_in(chunk, added);
  return gap;
}

void Chunks::close_gap(Chunk* chunk, size_t offset, Extent removed) {
  count_out(chunk, removed);
  if (offset == 0) {
    chunk->start += removed.bytes;
  } else {
    char* const gap = chunk->data() + offset;
    std::memmove(gap, gap + removed.bytes, chunk->size - offset);
  }
}

void Chunks::count_in(Chunk* chunk, Extent added) {
  chunk->size += added.bytes;
  chunk->count += added.count;
  extent_ = extent_ + added;
}

void Chunks::count_out(Chunk* chunk, Extent removed) {
  chunk->size -= removed.bytes;
  chunk->count -= removed.count;
  extent_ = extent_ - removed;
}

Chunks::Chunk* Chunks::compact(Chunk* chunk, End side, Extent limit) {
  Chunk* const neighbour = chunk->neighbours[side];
  if (neighbour != nullptr && chunk->can_take(neighbour->run().extent(), limit)) {
    const CountedRun run = neighbour->run();
    put(open_gap(chunk, side == kFront ? 0 : chunk->size, run.extent(), limit), run.bytes);
    remove_chunk(neighbour);
  }
  const bool is_sparse = sizeof(Chunk) + chunk->size < chunk->capacity / 3;
  return is_sparse ? move_chunk(chunk, chunk->size) : chunk;
}

Chunks::Chunk* Chunks::add_chunk(Chunk* before, Chunk* after, size_t capacity) {
  auto* chunk = new (allocate(sizeof(Chunk) + capacity)) Chunk{.neighbours = {{before, after}}};
  chunk->capacity = std::min<size_t>(capacity_of(chunk) - sizeof(Chunk), UINT32_MAX);
  link_to(chunk, kFront) = link_to(chunk, kBack) = chunk;
  ++chunk_count_;
  return chunk;
}

Chunks::Chunk* Chunks::add_copy(Chunk* before, Chunk* after, CountedRun run) {
  Chunk* const chunk = add_chunk(before, after, run.bytes.size());
  put(chunk->data(), run.bytes);
  count_in(chunk, run.extent());
  return chunk;
}

Chunks::Chunk* Chunks::move_chunk(Chunk* chunk, size_t capacity) {
  Chunk* const moved = add_chunk(chunk, chunk->neighbours[kBack], capacity);
  put(moved->data(), chunk->run().bytes);
  count_in(moved, chunk->run().extent());
  remove_chunk(chunk);
  return moved;
}

void Chunks::remove_chunk(Chunk* chunk) {
  if (chunk == next_to_move_) next_to_move_ = chunk->neighbours[kBack];
  link_to(chunk, kFront) = chunk->neighbours[kBack];
  link_to(chunk, kBack) = chunk->neighbours[kFront];
  extent_ = extent_ - chunk->run().extent();
  --chunk_count_;
  release(chunk);
}

Chunks::Chunk*& Chunks::link_to(const Chunk* chunk, End side) {
  Chunk* const neighbour = chunk->neighbours[side];
  return neighbour != nullptr ? neighbour->neighbours[opposite(side)] : ends_[side];
}

}  // namespace keel::list

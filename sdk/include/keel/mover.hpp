// One step of moving a value's blocks; see abi/compaction.h. A type with one block needs only:
//
//   static void compact(Value value, const Mover& mover) {
//     value.set_box(mover.block(value.box<char>()));
//   }
#pragma once

#include "keel/abi/compaction.h"
#include "keel/key.hpp"
#include "keel/memory.hpp"

namespace keel {

class Mover {
 public:
  Mover(keel_mover* mover) : mover_(mover) {}

  bool should_move(const void* address) const { return mover_->should_move(mover_, address); }

  // For a block of plain bytes. Returns where it is afterwards.
  template <class T>
  T* block(T* block, size_t alignment = 1) const {
    if (!should_move(static_cast<const void*>(block))) return block;
    return static_cast<T*>(move(static_cast<void*>(block), alignment));
  }

  // For the object from keel::make that a boxed value points to.
  template <class T>
  T& box(Value value) const {
    if (T* const object = value.box<T>(); should_move(object)) {
      value.set_box(make<T>(std::move(*object)));
      destroy(object);
    }
    return *value.box<T>();
  }

  // For a string or a vector with a keel::Allocator.
  template <class Container>
  void contents(Container& container) const {
    if (!container.empty() && should_move(container.data())) Container(container).swap(container);
  }

  bool is_spent() const { return mover_->is_spent; }

  Bytes cursor() const { return from_abi(mover_->cursor); }
  bool is_at_start() const { return cursor().empty(); }
  void pause_at(Bytes cursor) const { mover_->pause_at(mover_, to_abi(cursor)); }

  // For a value whose cursor is a number. Calls `advance`, which takes a position and returns the
  // next, from where the last step paused, until the walk is back at 0 or this step is spent.
  template <class Advance>
  void walk(Advance advance) const {
    uint64_t position = cursor().size() == sizeof position ? load<uint64_t>(cursor().data()) : 0;
    do {
      position = advance(position);
    } while (position != 0 && !is_spent());
    if (position != 0) pause_at({reinterpret_cast<const char*>(&position), sizeof position});
  }

 private:
  static void* move(void* block, size_t alignment) {
    const size_t size = capacity_of(block);
    void* moved = std::memcpy(allocate(size, alignment), block, size);
    release(block);
    return moved;
  }

  keel_mover* mover_;
};

}  // namespace keel

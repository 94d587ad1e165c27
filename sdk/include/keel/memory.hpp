// Memory for stored values. It comes from the kernel and counts toward this module. Any thread.
#pragma once

#include <cstddef>
#include <new>
#include <type_traits>
#include <utility>

#include "keel/api.hpp"

namespace keel {

inline void* allocate(size_t size, size_t alignment = 1) {
  return api.memory->allocate(api.host, size, alignment);
}
inline void* reallocate(void* block, size_t size) {
  return api.memory->reallocate(api.host, block, size);
}
inline void release(void* block) { api.memory->release(api.host, block); }
inline size_t capacity_of(const void* block) { return api.memory->capacity(block); }

template <class T, class... Arguments>
T* make(Arguments&&... arguments) {
  static_assert(!std::is_polymorphic_v<T>, "a stored value must not point into its module's code");
  return new (allocate(sizeof(T), alignof(T))) T(std::forward<Arguments>(arguments)...);
}

template <class T>
void destroy(T* object) {
  if (object == nullptr) return;
  object->~T();
  release(object);
}

// Lets a standard container be part of a stored value.
template <class T>
struct Allocator {
  using value_type = T;

  Allocator() = default;
  template <class Other>
  Allocator(const Allocator<Other>& /*other*/) {}

  T* allocate(size_t count) {
    return static_cast<T*>(keel::allocate(count * sizeof(T), alignof(T)));
  }
  void deallocate(T* block, size_t /*count*/) { release(static_cast<void*>(block)); }
  bool operator==(const Allocator&) const = default;
};

}  // namespace keel

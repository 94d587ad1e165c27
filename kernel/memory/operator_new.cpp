// Replaces new and delete throughout the process, so that used_memory covers the standard
// containers of the kernel, of modules and of the libraries that they use. Every form is defined,
// since mimalloc would otherwise supply an uncounted one.
#include <new>

#include "memory/allocator.hpp"

namespace {

using std::align_val_t;
using std::nothrow_t;
using std::size_t;
namespace memory = keel::kernel::memory;

// Blocks of 16 bytes or more are aligned for any fundamental type without asking.
void* take(size_t size, align_val_t alignment = align_val_t{1}) {
  return memory::allocate(memory::general_account(), size, static_cast<size_t>(alignment));
}

void give(void* block) { memory::release(memory::general_account(), block); }

}  // namespace

// clang-format off
void* operator new(size_t size) { return take(size); }
void* operator new[](size_t size) { return take(size); }
void* operator new(size_t size, const nothrow_t&) noexcept { return take(size); }
void* operator new[](size_t size, const nothrow_t&) noexcept { return take(size); }
void* operator new(size_t size, align_val_t to) { return take(size, to); }
void* operator new[](size_t size, align_val_t to) { return take(size, to); }
void* operator new(size_t size, align_val_t to, const nothrow_t&) noexcept { return take(size, to); }
void* operator new[](size_t size, align_val_t to, const nothrow_t&) noexcept { return take(size, to); }

void operator delete(void* block) noexcept { give(block); }
void operator delete[](void* block) noexcept { give(block); }
void operator delete(void* block, size_t) noexcept { give(block); }
void operator delete[](void* block, size_t) noexcept { give(block); }
void operator delete(void* block, const nothrow_t&) noexcept { give(block); }
void operator delete[](void* block, const nothrow_t&) noexcept { give(block); }
void operator delete(void* block, align_val_t) noexcept { give(block); }
void operator delete[](void* block, align_val_t) noexcept { give(block); }
void operator delete(void* block, size_t, align_val_t) noexcept { give(block); }
void operator delete[](void* block, size_t, align_val_t) noexcept { give(block); }
void operator delete(void* block, align_val_t, const nothrow_t&) noexcept { give(block); }
void operator delete[](void* block, align_val_t, const nothrow_t&) noexcept { give(block); }
// clang-format on

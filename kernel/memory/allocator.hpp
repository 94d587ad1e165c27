// Every allocation of the server, counted in total and for each module. Any thread.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>

namespace keel::kernel {

// A count of allocated bytes. Nearly all allocation happens on the main thread, so that thread has
// a counter to itself and pays for no atomic instruction.
class Account {
 public:
  size_t bytes() const;
  void add(int64_t bytes);

 private:
  std::atomic<int64_t> by_main_thread_ = 0;
  std::atomic<int64_t> by_other_threads_ = 0;
};

namespace memory {

// Makes the calling thread the main one.
void claim_main_thread();

// These never return null: out of memory, the process says so and aborts.
void* allocate(Account& account, size_t size, size_t alignment = 1);
void* reallocate(Account& account, void* block, size_t size);

void release(Account& account, void* block);
size_t capacity(const void* block);

// Off the main thread: from now on the blocks that this thread releases are no longer counted but
// stay allocated, and go to `diversion` unless that is null. Any thread may then free them.
using Diversion = std::function<void(void* block)>;
void divert(const Diversion* diversion);
void free_diverted(void* block);

// Pays for the kernel's own structures, and for everyone's `new`.
Account& general_account();

size_t used();
size_t resident();

// Takes back the blocks that other threads have freed. `purge` also returns all free pages to the
// system, which takes longer.
void collect();
void purge();

// Until the next `collect`, a page that falls free is not kept for reuse. Main thread only.
void return_pages_promptly();

const char* allocator_name();

}  // namespace memory
}  // namespace keel::kernel

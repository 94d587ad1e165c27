#include "memory/allocator.hpp"

#include <fcntl.h>
#include <malloc.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include <mimalloc.h>

#include "keel/descriptor.hpp"

namespace keel::kernel {
namespace {

// A sanitizer sees only what comes from malloc.
#ifdef KEEL_SYSTEM_ALLOCATOR
constexpr const char* kName = "libc";
void* raw_allocate(size_t size) { return std::malloc(size); }
void* raw_allocate_aligned(size_t size, size_t alignment) { return memalign(alignment, size); }
void* raw_reallocate(void* block, size_t size) { return std::realloc(block, size); }
void raw_release(void* block) { std::free(block); }
size_t raw_capacity(const void* block) { return malloc_usable_size(const_cast<void*>(block)); }
void raw_collect(bool thorough) {
  if (thorough) malloc_trim(0);
}
void raw_return_pages_at_once(bool /*at_once*/) {}
#else
constexpr const char* kName = "mimalloc";
void* raw_allocate(size_t size) { return mi_malloc(size); }
void* raw_reallocate(void* block, size_t size) { return mi_realloc(block, size); }
void raw_release(void* block) { mi_free(block); }
size_t raw_capacity(const void* block) { return mi_usable_size(block); }
void raw_collect(bool thorough) { mi_collect(thorough); }

void raw_return_pages_at_once(bool at_once) {
  static const long usual_delay = mi_option_get(mi_option_decommit_delay);
  mi_option_set(mi_option_decommit_delay, at_once ? 0 : usual_delay);
}

// A plain block is often aligned already, while asking for alignment may cost a larger size class.
void* raw_allocate_aligned(size_t size, size_t alignment) {
  void* block = mi_malloc(size);
  if (reinterpret_cast<uintptr_t>(block) % alignment == 0) return block;
  mi_free(block);
  return mi_malloc_aligned(size, alignment);
}
#endif

[[gnu::tls_model("initial-exec")]] constinit thread_local bool on_main_thread = false;
[[gnu::tls_model("initial-exec")]] constinit thread_local const memory::Diversion* diverted_to =
    nullptr;
constinit Account total;
constinit Account general;

// Decides when free pages go back to the system. mimalloc keeps one for a moment, in case it is
// needed again. But it looks at the time only when it next works in the same segment, not even in
// mi_collect, so the pages that a deletion frees could stay for good. They are therefore kept only
// while that saves page faults: while much is being allocated, and the data is not shrinking.
class PageReturn {
 public:
  void note_allocation(size_t bytes) {
    allocated_ += bytes;
    watch_level();
  }

  void watch_level() {
    if (is_prompt_) return;
    const size_t level = data_bytes();
    high_water_ = std::max(high_water_, level);
    if (has_fallen_to(level)) set_prompt(true);
  }

  void hurry() {
    if (!is_prompt_) set_prompt(true);
  }

  void end_period() {
    const size_t level = data_bytes();
    set_prompt(allocated_ < kMuch || has_fallen_to(level));
    high_water_ = level;
    allocated_ = 0;
  }

 private:
  static constexpr size_t kMuch = size_t{4} << 20;

  // Without buffers, which come and go in bulk.
  static size_t data_bytes() {
    const size_t all = total.bytes();
    return all - std::min(all, general.bytes());
  }
  bool has_fallen_to(size_t level) const { return level + kMuch <= high_water_; }
  void set_prompt(bool is_prompt) { raw_return_pages_at_once(is_prompt_ = is_prompt); }

  size_t allocated_ = 0;   // in this period
  size_t high_water_ = 0;  // of the data, in this period
  bool is_prompt_ = false;
};

constinit PageReturn page_return;  // the main thread's

void charge(Account& account, int64_t bytes) {
  account.add(bytes);
  total.add(bytes);
}

int64_t size_of(const void* block) { return static_cast<int64_t>(raw_capacity(block)); }

// The log would allocate.
[[noreturn]] void run_out(size_t size) {
  std::fprintf(stderr, "keel: out of memory allocating %zu bytes\n", size);
  std::abort();
}

}  // namespace

size_t Account::bytes() const {
  return std::max<int64_t>(0, by_main_thread_.load(std::memory_order_relaxed) +
                                  by_other_threads_.load(std::memory_order_relaxed));
}

void Account::add(int64_t bytes) {
  if (on_main_thread) {
    const int64_t before = by_main_thread_.load(std::memory_order_relaxed);
    by_main_thread_.store(before + bytes, std::memory_order_relaxed);
  } else {
    by_other_threads_.fetch_add(bytes, std::memory_order_relaxed);
  }
}

namespace memory {

void claim_main_thread() { on_main_thread = true; }

void* allocate(Account& account, size_t size, size_t alignment) {
  // An allocation may take back the pages that other threads have emptied, so this comes first.
  if (on_main_thread) page_return.note_allocation(size);
  void* block = alignment <= 8 ? raw_allocate(size) : raw_allocate_aligned(size, alignment);
  if (block == nullptr) run_out(size);
  charge(account, size_of(block));
  return block;
}

void* reallocate(Account& account, void* block, size_t size) {
  if (on_main_thread) page_return.note_allocation(size);
  const int64_t before = size_of(block);
  void* moved = raw_reallocate(block, std::max<size_t>(size, 1));
  if (moved == nullptr) run_out(size);
  charge(account, size_of(moved) - before);
  return moved;
}

void release(Account& account, void* block) {
  if (block == nullptr) return;
  if (on_main_thread) page_return.watch_level();
  charge(account, -size_of(block));
  if (on_main_thread || diverted_to == nullptr) return raw_release(block);
  // What the diversion itself releases is freed at once.
  const Diversion* const diversion = std::exchange(diverted_to, nullptr);
  (*diversion)(block);
  diverted_to = diversion;
}

void divert(const Diversion* diversion) { diverted_to = diversion; }

void free_diverted(void* block) { raw_release(block); }

size_t capacity(const void* block) { return raw_capacity(block); }

Account& general_account() { return general; }

size_t used() { return total.bytes(); }

size_t resident() {
  const Descriptor file(open("/proc/self/statm", O_RDONLY | O_CLOEXEC));
  std::array<char, 128> text{};
  if (!file || read(file.get(), text.data(), text.size() - 1) <= 0) return 0;
  // Two counts of pages come first: all that are mapped, then those that are resident.
  char* second = nullptr;
  std::strtoull(text.data(), &second, 10);
  return std::strtoull(second, nullptr, 10) * getpagesize();
}

void collect() {
  page_return.watch_level();
  raw_collect(false);
  page_return.end_period();
}

void purge() { raw_collect(true); }

void return_pages_promptly() { page_return.hurry(); }

const char* allocator_name() { return kName; }

}  // namespace memory
}  // namespace keel::kernel

// Starts loading the cache line of an address, which need not be valid.
#pragma once

namespace keel {

[[gnu::always_inline]] inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  // GCC takes a function that only prefetches for one with no effect, and drops the calls to it.
  asm volatile("");
}

}  // namespace keel

// Random numbers, for the main thread.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace keel {

// Fast, and not for secrets.
uint64_t random_bits();

// Uniform from 0 to `bound` - 1.
inline uint64_t random_below(uint64_t bound) {
  return static_cast<uint64_t>((static_cast<__uint128_t>(random_bits()) * bound) >> 64);
}

// Makes this library's random_bits repeatable.
void seed_random(uint64_t seed);

// From the system's generator, so fit for secrets.
void fill_random(void* bytes, size_t size);
std::string random_hex(size_t digits);

}  // namespace keel

#include "keel/random.hpp"

#include <sys/random.h>

#include <cerrno>
#include <cstdlib>

namespace keel {
namespace {

uint64_t& state() {
  static uint64_t state = [] {
    uint64_t seed = 0;
    fill_random(&seed, sizeof seed);
    return seed;
  }();
  return state;
}

}  // namespace

// SplitMix64.
uint64_t random_bits() {
  uint64_t bits = state() += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

void seed_random(uint64_t seed) { state() = seed; }

void fill_random(void* bytes, size_t size) {
  for (size_t filled = 0; filled < size;) {
    const ssize_t got = getrandom(static_cast<char*>(bytes) + filled, size - filled, 0);
    // Any other error means a kernel older than 3.17, and there is no safe way to go on.
    if (got < 0 && errno != EINTR) std::abort();
    if (got > 0) filled += got;
  }
}

std::string random_hex(size_t digits) {
  std::string text(digits, '\0');
  fill_random(text.data(), text.size());
  for (char& digit : text) digit = "0123456789abcdef"[digit & 0xf];
  return text;
}

}  // namespace keel

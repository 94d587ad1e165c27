// The dense encoding: six bits for each register, lowest bits first, so four in every three bytes.
#pragma once

#include "registers.hpp"

namespace keel::hyperloglog::dense {

inline constexpr size_t kSize = kRegisterCount * kRegisterBits / 8;

namespace detail {

inline constexpr size_t kGroupSize = 3;
inline constexpr size_t kPerGroup = 4;
inline constexpr uint32_t kMask = (1U << kRegisterBits) - 1;

inline uint32_t load_group(const char* at) {
  return load<uint16_t>(at) | uint32_t{load<uint8_t>(at + 2)} << 16;
}

}  // namespace detail

// Gives a register the rank, unless it is that high already. Returns whether it changed.
inline bool raise(char* body, Observation seen) {
  char* const at = body + seen.index / detail::kPerGroup * detail::kGroupSize;
  const size_t shift = seen.index % detail::kPerGroup * kRegisterBits;
  uint32_t group = detail::load_group(at);
  if ((group >> shift & detail::kMask) >= seen.rank) return false;
  group = (group & ~(detail::kMask << shift)) | uint32_t{seen.rank} << shift;
  std::memcpy(at, &group, detail::kGroupSize);
  return true;
}

// Visits the index and the value of each register, in order.
template <class Visit>
void for_each_register(Bytes body, Visit visit) {
  for (size_t index = 0, at = 0; at < kSize; at += detail::kGroupSize) {
    uint32_t group = detail::load_group(&body[at]);
    for (size_t i = 0; i < detail::kPerGroup; ++i, group >>= kRegisterBits) {
      visit(index++, static_cast<uint8_t>(group & detail::kMask));
    }
  }
}

}  // namespace keel::hyperloglog::dense

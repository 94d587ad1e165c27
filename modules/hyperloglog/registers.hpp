// The mathematics of a HyperLogLog. An element's hash picks one of 16384 registers, which keeps the
// highest rank that it has been given; rank r comes with probability 2^-r.
#pragma once

#include <array>
#include <cstdint>

#include "keel/bytes.hpp"

namespace keel::hyperloglog {

inline constexpr size_t kIndexBits = 14;
inline constexpr size_t kRegisterCount = size_t{1} << kIndexBits;
inline constexpr size_t kRegisterBits = 6;

using Registers = std::array<uint8_t, kRegisterCount>;

// How many registers hold each value.
using Histogram = std::array<uint32_t, size_t{1} << kRegisterBits>;

struct Observation {
  size_t index;
  uint8_t rank;
};

Observation observe(Bytes element);

Histogram histogram_of(const Registers& registers);

// The number of distinct elements, with a standard error of 0.81%.
int64_t estimate(const Histogram& histogram);

}  // namespace keel::hyperloglog

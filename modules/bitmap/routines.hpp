// The loops over whole strings, in one version for each set of vector instructions.
#pragma once

#include <cstdint>
#include <vector>

#include "keel/bytes.hpp"

namespace keel::bitmap {

enum class Operator : uint8_t { kAnd, kOr, kXor };

struct Routines {
  const char* name;

  size_t (*count_ones)(Bytes bytes);

  // How many of the leading bytes equal `filler`.
  size_t (*count_leading)(Bytes bytes, char filler);

  // Combines `operand` into as many bytes at `out`, which do not overlap it.
  void (*combine)(Operator how, char* out, Bytes operand);
};

// Those that this processor can run, from the portable one to the fastest.
std::vector<Routines> supported_routines();

const Routines& fastest_routines();

}  // namespace keel::bitmap

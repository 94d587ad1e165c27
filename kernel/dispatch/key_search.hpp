// Finds the keys among a command's arguments by its key specs; see abi/command.h.
#pragma once

#include <optional>

#include "keel/abi/command.h"
#include "keel/bytes.hpp"

namespace keel::kernel {

// Positions from `first` up to, but not including, `end`.
struct KeyPositions {
  size_t first = 0;
  size_t end = 0;
  size_t step = 1;
};

// Returns nothing if the arguments contradict the spec. A keyword that is absent names no keys.
std::optional<KeyPositions> locate_keys(const keel_key_spec& spec, Args args);

bool find_keys(const keel_command& command, Args args, keel_key_visitor& visitor);

}  // namespace keel::kernel

// Files that the build puts into the program. They, and not the kernel's source, name modules and
// their settings.
#pragma once

#include <span>

#include "keel/bytes.hpp"

namespace keel::kernel {

struct ShippedSet {
  Bytes name;  // of config/NAME.yaml
  Bytes text;
};

inline constexpr Bytes kStandardSet = "keel";

std::span<const ShippedSet> shipped_sets();

// The text of sdk/compatibility/settings.yaml.
Bytes compatibility_list();

}  // namespace keel::kernel

// Redis's patterns: * for any bytes, ? for one, [a-c] and [^a-c] for one of a set, \ to escape.
#pragma once

#include "keel/bytes.hpp"

namespace keel {

enum class LetterCase : bool { kExact, kIgnored };

// Takes time proportional to the product of the two sizes at worst, and no memory.
bool glob_matches(Bytes pattern, Bytes text, LetterCase letter_case = LetterCase::kExact);

}  // namespace keel

// Redis's patterns: * for any bytes, ? for one, [a-c] and [^a-c] for one of a set, \ to escape.
#pragma once

#include "keel/bytes.hpp"

namespace keel {

enum class LetterCase : bool { kExact, kIgnored };

// Takes time proportional to the product of the two sizes at worst, and no memory. As in Redis, a
// pattern with more than 1,000 runs of stars before its end matches nothing.
bool glob_matches(Bytes pattern, Bytes text, LetterCase letter_case = LetterCase::kExact);

}  // namespace keel

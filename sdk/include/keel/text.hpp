// Words and quoting, as in inline commands and redis.conf.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "keel/bytes.hpp"

namespace keel {

std::string to_lower(Bytes text);
std::string to_upper(Bytes text);

// Splits a line at white space. Double quotes take C's escapes and \xHH; single quotes only \'.
// Returns nothing if a quote is left open, or is closed in the middle of a word.
std::optional<std::vector<std::string>> split_words(Bytes line);

// Any bytes as one printable word in double quotes, which split_words reads back.
std::string quote(Bytes text);

}  // namespace keel

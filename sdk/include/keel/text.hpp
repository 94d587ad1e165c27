// Words and quoting, as in inline commands and redis.conf.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "keel/bytes.hpp"

namespace keel {

std::string to_lower(Bytes text);
std::string to_upper(Bytes text);

// Consumes and returns what comes before the first `separator`, which is consumed too; or all.
constexpr Bytes take_until(Bytes& text, Bytes separator) {
  const Bytes part = text.substr(0, text.find(separator));
  text.remove_prefix(part.size() < text.size() ? part.size() + separator.size() : text.size());
  return part;
}

constexpr Bytes take_line(Bytes& text) { return take_until(text, "\n"); }

// Splits a line at white space. Double quotes take C's escapes and \xHH; single quotes only \'.
// Returns nothing if a quote is left open, or is closed in the middle of a word.
std::optional<std::vector<std::string>> split_words(Bytes line);

// Any bytes as one printable word in double quotes, which split_words reads back.
std::string quote(Bytes text);

// The same, but in quotes only if it needs them; and such words with spaces between.
std::string as_word(Bytes text);
std::string as_line(std::span<const std::string> words);

}  // namespace keel

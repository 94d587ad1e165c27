// What all kinds of rule share. A rule is one word of ACL SETUSER, such as "+get" or "~cache:*".
// Its errors have no code, since they are put into a sentence that says where the rule came from.
#pragma once

#include <string>

#include "keel/result.hpp"

namespace keel::acl {

// What the meaning of a rule depends on, beyond its text.
struct Dialect {
  bool starts_with_all_channels = false;  // acl-pubsub-default
  bool checks_command_names = true;       // not possible before the module starts
};

// The most passwords of a user, and the most command rules of a selector.
inline constexpr size_t kMostRules = 4096;

inline constexpr Bytes kBadRule = "Syntax error";

// Rules are written out between spaces, so nothing that they keep may hold one.
inline bool has_space(Bytes text) {
  return text.find_first_of(Bytes(" \t\n\v\f\r\0", 7)) != Bytes::npos;
}

// Adds to a line of words. Nothing adds no space.
inline void append_words(std::string& line, Bytes words) {
  if (!line.empty() && !words.empty()) line += ' ';
  line += words;
}

}  // namespace keel::acl

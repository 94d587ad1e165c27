// Glob patterns for keys or channels, each with the access that it grants, in the order they came.
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "keel/glob.hpp"

namespace keel::acl {

inline constexpr uint8_t kReading = 1;
inline constexpr uint8_t kWriting = 2;
inline constexpr uint8_t kFullAccess = kReading | kWriting;

class Patterns {
 public:
  struct Pattern {
    std::string text;
    uint8_t access;
  };

  // Forgets the patterns. An open set grants everything without any.
  void reset(bool is_open) {
    patterns_.clear();
    positions_.clear();
    is_open_ = is_open;
  }

  void add(Bytes text, uint8_t access) {
    const auto [place, is_new] = positions_.emplace(text, patterns_.size());
    if (is_new) patterns_.push_back({std::string(text), 0});
    patterns_[place->second].access |= access;
  }

  // Whether one pattern matches the name and grants all of `access`.
  bool grant(Bytes name, uint8_t access) const {
    return is_open_ || std::ranges::any_of(patterns_, [&](const Pattern& pattern) {
             return (pattern.access & access) == access && glob_matches(pattern.text, name);
           });
  }

  // The same for all the names that a pattern stands for, which only that very pattern grants.
  bool grant_pattern(Bytes text, uint8_t access) const {
    if (is_open_) return true;
    const auto found = positions_.find(text);
    return found != positions_.end() && (patterns_[found->second].access & access) == access;
  }

  bool is_open() const { return is_open_; }
  const std::vector<Pattern>& list() const { return patterns_; }

 private:
  std::vector<Pattern> patterns_;
  std::map<std::string, size_t, std::less<>> positions_;
  bool is_open_ = false;
};

}  // namespace keel::acl

#include "keel/glob.hpp"

#include <algorithm>

namespace keel {
namespace {

constexpr size_t kMostRunsOfStars = 1000;

class Matcher {
 public:
  Matcher(Bytes pattern, LetterCase letter_case) : pattern_(pattern), letter_case_(letter_case) {}

  // Every token but a star matches exactly one byte. So when the text after a star fails to match,
  // only that star, never an earlier one, needs to swallow more: no recursion, no blow-up.
  bool matches(Bytes text) {
    size_t after_star = Bytes::npos;
    size_t swallowed_to = 0;
    size_t position = 0;
    size_t runs_of_stars = 0;
    while (position < text.size()) {
      if (at_ < pattern_.size() && pattern_[at_] == '*') {
        after_star = ++at_;
        swallowed_to = position;
        if (at_ == pattern_.size()) return true;
        if (pattern_[at_] != '*' && ++runs_of_stars > kMostRunsOfStars) return false;
      } else if (at_ < pattern_.size() && take_token(fold(text[position]))) {
        ++position;
      } else if (after_star != Bytes::npos) {
        at_ = after_star;
        position = ++swallowed_to;
      } else {
        return false;
      }
    }
    return pattern_.find_first_not_of('*', at_) == Bytes::npos;
  }

 private:
  uint8_t fold(char byte) const {
    return static_cast<uint8_t>(letter_case_ == LetterCase::kIgnored ? to_lower(byte) : byte);
  }

  size_t left() const { return pattern_.size() - at_; }

  bool take_token(uint8_t byte) {
    const char token = pattern_[at_++];
    if (token == '?') return true;
    if (token == '[') return take_set(byte);
    return fold(token == '\\' && left() > 0 ? pattern_[at_++] : token) == byte;
  }

  // A set that is never closed ends with the pattern.
  bool take_set(uint8_t byte) {
    const bool negated = left() > 0 && pattern_[at_] == '^';
    if (negated) ++at_;
    bool found = false;
    while (left() > 0) {
      const char first = pattern_[at_++];
      if (first == ']') break;
      if (first == '\\' && left() > 0) {
        found |= fold(pattern_[at_++]) == byte;
      } else if (left() >= 2 && pattern_[at_] == '-') {
        const auto [low, high] = std::minmax({fold(first), fold(pattern_[at_ + 1])});
        found |= byte >= low && byte <= high;
        at_ += 2;
      } else {
        found |= fold(first) == byte;
      }
    }
    return found != negated;
  }

  Bytes pattern_;
  LetterCase letter_case_;
  size_t at_ = 0;
};

}  // namespace

bool glob_matches(Bytes pattern, Bytes text, LetterCase letter_case) {
  return Matcher(pattern, letter_case).matches(text);
}

}  // namespace keel

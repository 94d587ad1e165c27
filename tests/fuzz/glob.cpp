// Patterns, against a matcher that tries every way at once. An input is a pattern, a line end and a
// text.
#include "keel/glob.hpp"

#include <algorithm>

#include "target.hpp"

namespace keel::fuzz {
namespace {

// Below the limit on runs of stars, which the reference does not have.
constexpr size_t kLongestPattern = 2000;

struct Token {
  bool takes(char byte, LetterCase letter_case) const {
    const auto fold = [letter_case](char letter) -> uint8_t {
      return letter_case == LetterCase::kIgnored ? to_lower(letter) : letter;
    };
    return is_negated != std::ranges::any_of(ranges, [&](const auto& range) {
             const auto [low, high] = std::minmax({fold(range.first), fold(range.second)});
             return low <= fold(byte) && fold(byte) <= high;
           });
  }

  bool is_star = false;
  bool is_negated = false;
  std::vector<std::pair<char, char>> ranges;
};

void take_literal(Bytes& rest, Token& token) {
  if (rest.size() > 1 && rest[0] == '\\') rest.remove_prefix(1);
  token.ranges.emplace_back(rest[0], rest[0]);
  rest.remove_prefix(1);
}

Token take_token(Bytes& rest) {
  const auto take = [&rest](char mark) {
    return rest.starts_with(mark) && (rest.remove_prefix(1), true);
  };
  Token token;
  if (take('*')) {
    token.is_star = true;
  } else if (take('?')) {
    token.is_negated = true;
  } else if (take('[')) {
    token.is_negated = take('^');
    while (!rest.empty() && !take(']')) {
      if (rest.size() >= 3 && rest[0] != '\\' && rest[1] == '-') {
        token.ranges.emplace_back(rest[0], rest[2]);
        rest.remove_prefix(3);
      } else {
        take_literal(rest, token);
      }
    }
  } else {
    take_literal(rest, token);
  }
  return token;
}

bool reference_matches(Bytes pattern, Bytes text, LetterCase letter_case) {
  // For each size, whether the tokens so far match the start of the text of that size.
  std::vector<uint8_t> reached(text.size() + 1);
  reached[0] = 1;
  while (!pattern.empty()) {
    const Token token = take_token(pattern);
    if (token.is_star) {
      std::fill(std::ranges::find(reached, 1), reached.end(), 1);
      continue;
    }
    for (size_t size = text.size(); size > 0; --size) {
      reached[size] = reached[size - 1] != 0 && token.takes(text[size - 1], letter_case);
    }
    reached[0] = 0;
  }
  return reached.back() != 0;
}

class GlobTarget final : public Target {
  Texts seeds() override {
    return {"h?l*o\nhello", "*a*b*\nxaayb", "[a-c][^x]\\*\nbz*", "[\\]Z-A]*[\n]", "A*\nab"};
  }

  bool check(Bytes input) override {
    const Bytes line = take_line(input).substr(0, kLongestPattern);
    // A block of its own, so that a read past its end is seen.
    const std::vector<char> copy(line.begin(), line.end());
    const Bytes pattern(copy.data(), copy.size());
    for (const LetterCase letter_case : {LetterCase::kExact, LetterCase::kIgnored}) {
      require(glob_matches(pattern, input, letter_case) ==
                  reference_matches(pattern, input, letter_case),
              "a pattern matches what the reference says");
    }
    return glob_matches(pattern, input, LetterCase::kIgnored);
  }
};

}  // namespace

std::unique_ptr<Target> make_glob_target() { return std::make_unique<GlobTarget>(); }

}  // namespace keel::fuzz

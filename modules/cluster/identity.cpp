#include "identity.hpp"

#include <algorithm>

#include "keel/random.hpp"

namespace keel::cluster {
namespace {

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

bool is_made_of(Bytes text, size_t longest, Bytes signs) {
  return text.size() <= longest && std::ranges::all_of(text, [signs](char letter) {
           return is_digit(letter) || (to_lower(letter) >= 'a' && to_lower(letter) <= 'z') ||
                  std::ranges::find(signs, letter) != signs.end();
         });
}

}  // namespace

Id Id::random() {
  Id id;
  for (char& digit : id.digits_) digit = "0123456789abcdef"[random_below(16)];
  return id;
}

std::optional<Id> Id::parse(Bytes text) {
  if (text.size() != kSize) return std::nullopt;
  // Counted, not sought: a branch on each random digit would be guessed wrong half the time.
  uint8_t valid = 0;
  for (const char digit : text.substr(0, kSize)) {
    valid += static_cast<uint8_t>(digit - '0') < 10 ? 1 : 0;
    valid += static_cast<uint8_t>(digit - 'a') < 6 ? 1 : 0;
  }
  return valid == kSize ? std::optional(load<Id>(text.data())) : std::nullopt;
}

bool is_ip(Bytes text) { return is_made_of(text, kLongestIp, ".:%-_"); }
bool is_hostname(Bytes text) { return is_made_of(text, kLongestName, ".-"); }
bool is_nickname(Bytes text) {
  return is_made_of(text, kLongestName, "!#$%&()*+-./:;<>?@[]^_{|}~");
}

}  // namespace keel::cluster

// The name of a script: its SHA-1 in lower-case hexadecimal.
#pragma once

#include <array>
#include <optional>

#include "keel/bytes.hpp"

namespace keel::scripting {

class Sha1 {
 public:
  static Sha1 of(Bytes text);

  // Takes either letter case. Returns nothing for text of the wrong length.
  static std::optional<Sha1> parse(Bytes digits);

  Bytes text() const { return {digits_.data(), digits_.size()}; }

 private:
  std::array<char, 40> digits_;
};

}  // namespace keel::scripting

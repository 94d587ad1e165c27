// Numbers as text, read and written as Redis does.
#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <optional>
#include <string>

#include "keel/result.hpp"

namespace keel {

// Accepts only the canonical form: no space, plus sign, leading zero or "-0".
std::optional<int64_t> parse_integer(Bytes text);

// Accept what strtod does, "inf" included, but no NaN, surrounding space, overflow or underflow.
std::optional<double> parse_real(Bytes text);
std::optional<long double> parse_long_real(Bytes text);

// A size such as "512", "4k" (4000) or "1GB" (2^30).
std::optional<int64_t> parse_size(Bytes text);

// The same as errors for a client. An empty `error` picks Redis's usual text.
inline Result<int64_t> to_integer(Bytes text, Bytes error = {}) {
  if (const auto value = parse_integer(text)) return *value;
  return fail(error.empty() ? kNotAnInteger : error);
}
Result<int64_t> to_integer(Bytes text, int64_t minimum, int64_t maximum, Bytes error = {});
Result<double> to_real(Bytes text, Bytes error = {});

// The text of a number, held in place.
class Digits {
 public:
  Digits() = default;

  template <std::integral Integer>
  explicit Digits(Integer value) {
    size_ = std::to_chars(text_.data(), text_.data() + text_.size(), value).ptr - text_.data();
  }

  // The shortest text that reads back as the same double.
  explicit Digits(double value);

  Bytes view() const { return {text_.data(), size_}; }
  operator Bytes() const { return view(); }

 private:
  std::array<char, 31> text_;
  uint8_t size_ = 0;
};

// With up to 17 decimals and no exponent, as INCRBYFLOAT stores it.
std::string format_long_real(long double value);

// As INFO shows sizes: "512B", "1.50M".
std::string format_size(uint64_t bytes);

}  // namespace keel

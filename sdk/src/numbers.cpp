#include "keel/numbers.hpp"

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cmath>
#include <cstdlib>

#include <fast_float/fast_float.h>

namespace keel {
namespace {

// Longer than any long double in decimal.
constexpr size_t kMaxLongRealSize = 5 * size_t{1024};

template <class Real>
std::optional<Real> parse_with(Real (*convert)(const char*, char**), Bytes text) {
  if (text.empty() || std::isspace(static_cast<unsigned char>(text[0])) != 0) return std::nullopt;
  const std::string terminated(text);
  char* end = nullptr;
  errno = 0;
  const Real value = convert(terminated.c_str(), &end);
  const bool out_of_range = errno == ERANGE && (std::isinf(value) || value == 0);
  if (end != terminated.c_str() + terminated.size() || out_of_range || std::isnan(value)) {
    return std::nullopt;
  }
  return value;
}

// Lays out the shortest digits of a finite, positive number: plainly while that needs few zeros,
// otherwise with an exponent.
char* put_shortest(char* out, double value) {
  std::array<char, 32> buffer{};
  char* const end =
      std::to_chars(buffer.begin(), buffer.end(), value, std::chars_format::scientific).ptr;
  char* const mark = std::find(buffer.data(), end, 'e');
  int exponent = 0;
  std::from_chars(mark + (mark[1] == '+' ? 2 : 1), end, exponent);
  const Bytes digits(buffer.data(), std::remove(buffer.data(), mark, '.'));
  const int count = static_cast<int>(digits.size());
  const int trailing_zeros = exponent + 1 - count;

  if (trailing_zeros >= 0 && trailing_zeros <= 7) {
    return std::fill_n(put(out, digits), trailing_zeros, '0');
  }
  if (trailing_zeros < 0 && (trailing_zeros > -7 || std::abs(exponent) < 4)) {
    if (exponent < 0) return put(std::fill_n(put(out, "0."), -exponent - 1, '0'), digits);
    return put(put(put(out, digits.substr(0, exponent + 1)), "."), digits.substr(exponent + 1));
  }
  *out++ = digits[0];
  if (count > 1) out = put(put(out, "."), digits.substr(1));
  out = put(out, exponent < 0 ? "e-" : "e+");
  return std::to_chars(out, out + 3, std::abs(exponent)).ptr;
}

char* put_real(char* out, double value) {
  if (std::isnan(value)) return put(out, "nan");
  if (std::signbit(value)) *out++ = '-';
  value = std::abs(value);
  if (std::isinf(value)) return put(out, "inf");
  constexpr double kLargestPlainInteger = 0x1p62;
  if (value <= kLargestPlainInteger && value == std::trunc(value)) {
    return std::to_chars(out, out + 20, static_cast<int64_t>(value)).ptr;
  }
  return put_shortest(out, value);
}

}  // namespace

std::optional<int64_t> parse_integer(Bytes text) {
  const bool negative = text.starts_with('-');
  const Bytes digits = text.substr(negative ? 1 : 0);
  // Nineteen digits cannot overflow the unsigned sum.
  if (digits.empty() || digits.size() > 19 || (digits[0] == '0' && text.size() > 1)) {
    return std::nullopt;
  }
  uint64_t magnitude = 0;
  for (const char digit : digits) {
    if (digit < '0' || digit > '9') return std::nullopt;
    magnitude = magnitude * 10 + (digit - '0');
  }
  if (magnitude > uint64_t{INT64_MAX} + (negative ? 1 : 0)) return std::nullopt;
  return static_cast<int64_t>(negative ? 0 - magnitude : magnitude);
}

std::optional<double> parse_real(Bytes text) {
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = fast_float::from_chars(text.data(), end, value);
  if (error == std::errc() && stop == end && (std::isnormal(value) || text == "0")) return value;
  // Rare spellings and the edges of the range: a plus sign, hexadecimal, infinities, underflow.
  return parse_with(std::strtod, text);
}

std::optional<long double> parse_long_real(Bytes text) {
  if (text.size() >= kMaxLongRealSize) return std::nullopt;
  return parse_with(std::strtold, text);
}

std::optional<int64_t> parse_size(Bytes text) {
  struct Unit {
    Bytes name;
    int64_t bytes;
  };
  static constexpr auto kUnits = std::to_array<Unit>({{"", 1},
                                                      {"b", 1},
                                                      {"k", 1'000},
                                                      {"kb", 1 << 10},
                                                      {"m", 1'000'000},
                                                      {"mb", 1 << 20},
                                                      {"g", 1'000'000'000},
                                                      {"gb", 1 << 30}});

  int64_t count = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, count);
  if (error != std::errc() || text.starts_with('-')) return std::nullopt;
  for (const Unit& unit : kUnits) {
    if (is_word(Bytes(stop, end), unit.name) && count <= INT64_MAX / unit.bytes) {
      return count * unit.bytes;
    }
  }
  return std::nullopt;
}

Result<int64_t> to_integer(Bytes text, int64_t minimum, int64_t maximum, Bytes error) {
  const int64_t value = KEEL_TRY(to_integer(text, error));
  if (value >= minimum && value <= maximum) return value;
  if (!error.empty()) return fail(error);
  return fail("ERR value is out of range, value must between {} and {}", minimum, maximum);
}

Result<double> to_real(Bytes text, Bytes error) {
  if (const auto value = parse_real(text)) return *value;
  return fail(error.empty() ? kNotAFloat : error);
}

Digits::Digits(double value) { size_ = put_real(text_.data(), value) - text_.data(); }

std::string format_long_real(long double value) {
  std::array<char, kMaxLongRealSize> buffer;
  Bytes text(buffer.data(),
             std::to_chars(buffer.begin(), buffer.end(), value, std::chars_format::fixed, 17).ptr);
  if (std::isfinite(value)) {
    text = text.substr(0, text.find_last_not_of('0') + 1);
    if (text.ends_with('.')) text.remove_suffix(1);
  }
  return std::string(text == "-0" ? "0" : text);
}

std::string format_size(uint64_t bytes) {
  if (bytes < 1024) return fmt::format("{}B", bytes);
  constexpr Bytes kUnits = "KMGTPE";
  double scaled = static_cast<double>(bytes) / 1024;
  size_t unit = 0;
  for (; scaled >= 1024; ++unit) scaled /= 1024;
  return fmt::format("{:.2f}{}", scaled, kUnits[unit]);
}

}  // namespace keel

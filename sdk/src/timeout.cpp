#include "keel/timeout.hpp"

#include <cmath>

#include "keel/numbers.hpp"

namespace keel {
namespace {

// A long double holds every 64-bit integer.
Result<int64_t> checked(long double milliseconds, int64_t now) {
  if (milliseconds < 0) return fail("ERR timeout is negative");
  if (milliseconds > INT64_MAX - now) return fail("ERR timeout is out of range");
  return static_cast<int64_t>(milliseconds);
}

}  // namespace

Result<int64_t> to_timeout(Bytes seconds, int64_t now) {
  const auto value = parse_long_real(seconds);
  if (!value) return fail("ERR timeout is not a float or out of range");
  return checked(std::ceil(*value * 1000), now);
}

Result<int64_t> to_millisecond_timeout(Bytes milliseconds, int64_t now) {
  const auto value = parse_integer(milliseconds);
  if (!value) return fail("ERR timeout is not an integer or out of range");
  return checked(static_cast<long double>(*value), now);
}

}  // namespace keel

// A timeout that a command gives in milliseconds. For one in seconds, see `to_timeout`.
#pragma once

#include "keel/call.hpp"

namespace keel {

inline Result<int64_t> to_millisecond_timeout(const Call& call, Bytes text) {
  const int64_t timeout =
      KEEL_TRY(to_integer(text, "ERR timeout is not an integer or out of range"));
  if (timeout < 0) return fail("ERR timeout is negative");
  if (timeout > INT64_MAX - call.now()) return fail("ERR timeout is out of range");
  return timeout;
}

}  // namespace keel

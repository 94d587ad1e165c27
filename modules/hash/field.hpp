// One field of a hash, as every representation takes it and hands it out.
#pragma once

#include "keel/key.hpp"

namespace keel::hash {

// A field's deadline is from 1 to this, as in Redis, or kNever.
inline constexpr int64_t kLatestDeadline = (int64_t{1} << 46) - 1;

// Whether a field with this deadline is gone for the current call, even if it is still stored.
inline bool is_gone(int64_t deadline) { return deadline != kNever && has_passed(deadline); }

// The bytes are borrowed.
struct Field {
  Bytes name;
  Bytes value;
  int64_t deadline = kNever;
};

}  // namespace keel::hash

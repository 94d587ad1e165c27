// The module's commands, by the file that has them. Bit 0 is the highest bit of a string's first
// byte, and a string reads as zeros past its end.
#pragma once

#include "keel/command.hpp"
#include "keel/stored_string.hpp"

namespace keel::bitmap {

Commands bit_commands();
Commands field_commands();

// The number of a bit that a string may have, given in units of `scale` bits.
inline Result<size_t> to_bit_offset(const Call& call, Bytes text, size_t scale = 1) {
  constexpr Bytes kError = "ERR bit offset is not an integer or out of range";
  const size_t offset = KEEL_TRY(to_integer(text, 0, INT64_MAX / scale, kError)) * scale;
  if (offset / 8 >= StoredString::service->max_size() && !call.is_replayed()) return fail(kError);
  return offset;
}

inline uint8_t byte_at(Bytes bytes, size_t index) {
  return index < bytes.size() ? bytes[index] : 0;
}

}  // namespace keel::bitmap

// The first bytes of the records of a snapshot that hold no value.
#pragma once

#include <cstdint>

#include "keel/bytes.hpp"

namespace keel::rdb {

// A snapshot starts with this and its version in four digits.
inline constexpr Bytes kMagic = "REDIS";

enum Opcode : uint8_t {
  kSlotSizes = 244,
  kFunctionLibrary = 245,
  kEarlyFunction = 246,  // of the release candidates of Redis 7.0
  kModuleState = 247,
  kIdleSeconds = 248,  // of the next key, as are the frequency and the two deadlines
  kFrequency = 249,
  kProperty = 250,
  kDatabaseSize = 251,
  kDeadlineMilliseconds = 252,
  kDeadlineSeconds = 253,
  kSelect = 254,
  kEnd = 255,  // from version 5 on a checksum follows, or zero for none
};

}  // namespace keel::rdb

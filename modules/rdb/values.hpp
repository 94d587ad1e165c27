// The records of values: which codec writes and reads which.
#pragma once

#include "keel/codec.hpp"

namespace keel::rdb {

// Null if no loaded module has one.
const keel_codec* codec_of(const keel_type* type);
const keel_codec* codec_reading(uint8_t tag);

// The lowest RDB version that has records with this type byte.
int version_for(uint8_t tag);

}  // namespace keel::rdb

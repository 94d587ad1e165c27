// The envelope of DUMP: fields, the RDB version in two bytes, and a checksum of both in eight.
#pragma once

#include <optional>
#include <string>

#include "keel/bytes.hpp"
#include "keel/services/codec.h"

namespace keel::rdb {

// Redis 7.0's, and the lowest that is written.
inline constexpr int kBaseVersion = 10;

void seal(std::string& fields, int version);

// The fields, unless the checksum is wrong. Any version will do: the records decide.
std::optional<Bytes> unseal(Bytes payload);

extern const keel_payload_service kPayloadService;

}  // namespace keel::rdb

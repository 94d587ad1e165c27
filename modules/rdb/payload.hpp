// The envelope of DUMP: fields, the RDB version in two bytes, and a checksum of both in eight.
#pragma once

#include <optional>
#include <string>

#include "keel/abi/codec.h"
#include "keel/key.hpp"
#include "keel/result.hpp"
#include "keel/services/payload.h"

namespace keel::rdb {

void seal(std::string& fields, int version);

// The fields, unless the checksum is wrong. Any version will do: the records decide.
std::optional<Bytes> unseal(Bytes payload);

// These two fail with an error for a client.
Result<std::string> payload_of(const Key& key);
Result<> restore_payload(Bytes payload, Key& missing, int64_t deadline);

extern const keel_payload_service kPayloadService;

}  // namespace keel::rdb

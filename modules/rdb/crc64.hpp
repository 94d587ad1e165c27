// The checksum of RDB: CRC-64 with the Jones polynomial, reflected, starting from 0.
#pragma once

#include <cstdint>

#include "keel/bytes.hpp"

namespace keel::rdb {

// Continues `checksum` over more bytes.
uint64_t crc64(uint64_t checksum, Bytes bytes);

}  // namespace keel::rdb

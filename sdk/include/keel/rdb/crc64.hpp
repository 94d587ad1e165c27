// The checksum of RDB: CRC-64 with the Jones polynomial, reflected, starting from 0.
#pragma once

#include <cstdint>

#include "keel/bytes.hpp"

namespace keel::rdb {

// Continues `checksum` over more bytes.
uint64_t crc64(uint64_t checksum, Bytes bytes);

// The checksum after `size` more zero bytes, in logarithmic time. Since checksums are linear, this
// lets one be corrected for a change to earlier bytes.
uint64_t crc64_of_zeros(uint64_t checksum, uint64_t size);

}  // namespace keel::rdb

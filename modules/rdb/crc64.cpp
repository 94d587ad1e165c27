#include "crc64.hpp"

#include <array>

namespace keel::rdb {
namespace {

constexpr uint64_t kReflectedPolynomial = 0x95ac9329ac4bc9b5;

// Table n holds the effect of a byte that n more bytes follow, so eight can be taken at once.
constexpr auto kTables = [] {
  std::array<std::array<uint64_t, 256>, 8> tables{};
  for (uint64_t byte = 0; byte < 256; ++byte) {
    uint64_t checksum = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit)
        checksum = checksum >> 1 ^ (checksum & 1) * kReflectedPolynomial;
      table[byte] = checksum;
    }
  }
  return tables;
}();

}  // namespace

uint64_t crc64(uint64_t checksum, Bytes bytes) {
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    const uint64_t mixed = checksum ^ load<uint64_t>(bytes.data());
    checksum = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < 8; ++i) checksum ^= kTables[7 - i][mixed >> (8 * i) & 0xff];
  }
  for (const char byte : bytes) checksum = checksum >> 8 ^ kTables[0][(checksum ^ byte) & 0xff];
  return checksum;
}

}  // namespace keel::rdb

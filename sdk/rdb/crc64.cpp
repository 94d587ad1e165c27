#include "keel/rdb/crc64.hpp"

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
      for (int bit = 0; bit < 8; ++bit) {
        checksum = checksum >> 1 ^ (checksum & 1) * kReflectedPolynomial;
      }
      table[byte] = checksum;
    }
  }
  return tables;
}();

// The product of two polynomials modulo the checksum's. The top bit stands for x^0.
uint64_t multiply(uint64_t left, uint64_t right) {
  uint64_t product = 0;
  for (; left != 0; left <<= 1) {
    product ^= (left >> 63) * right;
    right = right >> 1 ^ (right & 1) * kReflectedPolynomial;
  }
  return product;
}

}  // namespace

// A zero byte multiplies the checksum by x^8.
uint64_t crc64_of_zeros(uint64_t checksum, uint64_t size) {
  for (uint64_t power = uint64_t{1} << (63 - 8); size != 0; size >>= 1) {
    if ((size & 1) != 0) checksum = multiply(checksum, power);
    power = multiply(power, power);
  }
  return checksum;
}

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

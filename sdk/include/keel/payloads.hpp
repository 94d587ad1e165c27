// For tests of codecs: makes what RESTORE takes from a record that the test spells out.
//
//   run_words({"RESTORE", "k", "0", payload_of(from_hex("00 02 6869"))});
#pragma once

#include <cstdint>
#include <string>

#include "keel/bytes.hpp"

namespace keel {

// Spaces between bytes are ignored.
inline std::string from_hex(Bytes digits) {
  std::string bytes;
  for (size_t at = 0; (at = digits.find_first_not_of(' ', at)) != Bytes::npos; at += 2) {
    bytes += static_cast<char>(std::stoi(std::string(digits.substr(at, 2)), nullptr, 16));
  }
  return bytes;
}

// Adds a version and a checksum to a type byte and its fields.
inline std::string payload_of(std::string record) {
  constexpr uint64_t kPolynomial = 0x95ac9329ac4bc9b5;
  record += from_hex("0a00");
  uint64_t checksum = 0;
  for (const char byte : record) {
    checksum ^= static_cast<uint8_t>(byte);
    for (int bit = 0; bit < 8; ++bit) checksum = (checksum >> 1) ^ ((checksum & 1) * kPolynomial);
  }
  return record.append(reinterpret_cast<const char*>(&checksum), sizeof checksum);
}

}  // namespace keel

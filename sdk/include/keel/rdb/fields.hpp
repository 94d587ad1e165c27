// RDB's lengths and strings.
//
// The top two bits of a length's first byte say what follows: 00 nothing, 01 one more byte, 10 four
// or eight big-endian bytes. With 11 it is no length but a string in a special form: an integer of
// 1, 2 or 4 bytes, or LZF.
#pragma once

#include <array>
#include <functional>
#include <string>

#include "keel/abi/codec.h"
#include "keel/bytes.hpp"

namespace keel::rdb {

class FieldWriter : public keel_record_writer {
 public:
  // With `spill`, the output is handed on and emptied whenever it has grown large.
  explicit FieldWriter(bool compresses, std::function<void(Bytes)> spill = {});

  void put_length(uint64_t length);
  void put_string(Bytes bytes);
  void put_raw(Bytes bytes);
  void put_byte(uint8_t byte) { output_ += static_cast<char>(byte); }
  void spill();

  std::string& output() { return output_; }

 private:
  bool put_as_integer(Bytes text);
  bool put_compressed(Bytes bytes);

  bool compresses_;
  std::function<void(Bytes)> spill_;
  std::string output_;
  std::string compressed_;
};

// Reads from memory, in place wherever it can.
class FieldReader : public keel_record_reader {
 public:
  explicit FieldReader(Bytes input);

  bool take_length(uint64_t& length);
  bool take_string(Bytes& bytes);
  bool take_raw(size_t size, Bytes& bytes);

  Bytes rest() const { return rest_; }

 private:
  template <class Number>
  bool take_number(Number& number);
  template <class Integer>
  bool take_integer_string(Bytes& bytes);
  bool take_compressed(Bytes& bytes);
  std::string& next_scratch() { return scratch_[scratch_used_++ % scratch_.size()]; }

  Bytes rest_;
  std::array<std::string, 4> scratch_;  // for the last few strings that were not stored as they are
  size_t scratch_used_ = 0;
};

}  // namespace keel::rdb

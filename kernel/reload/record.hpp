// Carries fields (abi/codec.h) from one library to its successor, in memory.
#pragma once

#include <string>

#include "keel/abi/codec.h"
#include "keel/bytes.hpp"

namespace keel::kernel {

class Record : keel_record_writer, keel_record_reader {
 public:
  Record();

  keel_record_writer* writer() { return this; }
  keel_record_reader* reader() { return this; }

  bool is_exhausted() const { return taken_ == bytes_.size(); }

  // Keeps the room for the next record.
  void clear() {
    bytes_.clear();
    taken_ = 0;
  }

 private:
  static void put_length(keel_record_writer* writer, uint64_t length) noexcept;
  static void put_string(keel_record_writer* writer, keel_bytes bytes) noexcept;
  static void put_raw(keel_record_writer* writer, keel_bytes bytes) noexcept;
  static bool take_length(keel_record_reader* reader, uint64_t* length) noexcept;
  static bool take_string(keel_record_reader* reader, keel_bytes* bytes) noexcept;
  static bool take_raw(keel_record_reader* reader, size_t size, keel_bytes* bytes) noexcept;
  static uint64_t left(const keel_record_reader* reader) noexcept;

  std::string bytes_;
  size_t taken_ = 0;
};

}  // namespace keel::kernel

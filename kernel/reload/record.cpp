#include "reload/record.hpp"

namespace keel::kernel {

Record::Record()
    : keel_record_writer{put_length, put_string, put_raw},
      keel_record_reader{take_length, take_string, take_raw, left} {}

void Record::put_length(keel_record_writer* writer, uint64_t length) noexcept {
  put_raw(writer, {reinterpret_cast<const char*>(&length), sizeof length});
}

void Record::put_string(keel_record_writer* writer, keel_bytes bytes) noexcept {
  put_length(writer, bytes.size);
  put_raw(writer, bytes);
}

void Record::put_raw(keel_record_writer* writer, keel_bytes bytes) noexcept {
  static_cast<Record*>(writer)->bytes_ += from_abi(bytes);
}

bool Record::take_length(keel_record_reader* reader, uint64_t* length) noexcept {
  keel_bytes bytes{};
  if (!take_raw(reader, sizeof *length, &bytes)) return false;
  *length = load<uint64_t>(bytes.data);
  return true;
}

bool Record::take_string(keel_record_reader* reader, keel_bytes* bytes) noexcept {
  uint64_t size = 0;
  return take_length(reader, &size) && take_raw(reader, size, bytes);
}

bool Record::take_raw(keel_record_reader* reader, size_t size, keel_bytes* bytes) noexcept {
  if (size > left(reader)) return false;
  Record& record = *static_cast<Record*>(reader);
  *bytes = {record.bytes_.data() + record.taken_, size};
  record.taken_ += size;
  return true;
}

uint64_t Record::left(const keel_record_reader* reader) noexcept {
  const Record& record = *static_cast<const Record*>(reader);
  return record.bytes_.size() - record.taken_;
}

}  // namespace keel::kernel

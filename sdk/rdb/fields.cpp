#include "keel/rdb/fields.hpp"

#include <lzf.h>

#include "keel/numbers.hpp"

namespace keel::rdb {
namespace {

enum : uint8_t {
  kTwoByteLength = 0x40,
  kFourByteLength = 0x80,
  kEightByteLength = 0x81,
  kInteger8 = 0xc0,
  kInteger16 = 0xc1,
  kInteger32 = 0xc2,
  kCompressed = 0xc3,
};

// Small enough to be still in the cache when it is summed and written.
constexpr size_t kSpillSize = size_t{256} * 1024;

// Shorter strings seldom repay the attempt.
constexpr size_t kShortestCompressed = 64;

// LZF's longest match, 264 bytes, takes three to name.
constexpr size_t kGreatestExpansion = 88;

template <class Number>
void append(std::string& out, uint8_t marker, Number number) {
  out += static_cast<char>(marker);
  out.append(reinterpret_cast<const char*>(&number), sizeof number);
}

}  // namespace

FieldWriter::FieldWriter(bool compresses, std::function<void(Bytes)> spill)
    : keel_record_writer{.length =
                             [](keel_record_writer* self, uint64_t value) noexcept {
                               static_cast<FieldWriter*>(self)->put_length(value);
                             },
                         .string =
                             [](keel_record_writer* self, keel_bytes bytes) noexcept {
                               static_cast<FieldWriter*>(self)->put_string(from_abi(bytes));
                             },
                         .raw =
                             [](keel_record_writer* self, keel_bytes bytes) noexcept {
                               static_cast<FieldWriter*>(self)->put_raw(from_abi(bytes));
                             }},
      compresses_(compresses),
      spill_(std::move(spill)) {}

void FieldWriter::put_raw(Bytes bytes) {
  if (output_.size() + bytes.size() >= kSpillSize && spill_) {
    spill();
    if (bytes.size() >= kSpillSize) spill_(std::exchange(bytes, {}));
  }
  output_.append(bytes);
}

void FieldWriter::spill() {
  spill_(output_);
  output_.clear();
}

void FieldWriter::put_length(uint64_t length) {
  if (length < 1 << 6) {
    output_ += static_cast<char>(length);
  } else if (length < 1 << 14) {
    append(output_, kTwoByteLength | length >> 8, static_cast<uint8_t>(length));
  } else if (length <= UINT32_MAX) {
    append(output_, kFourByteLength, __builtin_bswap32(length));
  } else {
    append(output_, kEightByteLength, __builtin_bswap64(length));
  }
}

void FieldWriter::put_string(Bytes bytes) {
  if (output_.size() >= kSpillSize && spill_) spill();
  if (put_as_integer(bytes) || put_compressed(bytes)) return;
  put_length(bytes.size());
  put_raw(bytes);
}

bool FieldWriter::put_as_integer(Bytes text) {
  const std::optional<int64_t> value = parse_integer(text);
  if (!value || !std::in_range<int32_t>(*value)) return false;
  if (std::in_range<int8_t>(*value)) {
    append(output_, kInteger8, static_cast<int8_t>(*value));
  } else if (std::in_range<int16_t>(*value)) {
    append(output_, kInteger16, static_cast<int16_t>(*value));
  } else {
    append(output_, kInteger32, static_cast<int32_t>(*value));
  }
  return true;
}

bool FieldWriter::put_compressed(Bytes bytes) {
  if (!compresses_ || bytes.size() < kShortestCompressed || bytes.size() > UINT32_MAX) return false;
  // It must save more than its own header takes.
  compressed_.resize(bytes.size() - 4);
  const size_t size =
      lzf_compress(bytes.data(), bytes.size(), compressed_.data(), compressed_.size());
  if (size == 0) return false;
  output_ += static_cast<char>(kCompressed);
  put_length(size);
  put_length(bytes.size());
  put_raw(Bytes(compressed_.data(), size));
  return true;
}

FieldReader::FieldReader(Bytes input)
    : keel_record_reader{.length =
                             [](keel_record_reader* self, uint64_t* value) noexcept {
                               return static_cast<FieldReader*>(self)->take_length(*value);
                             },
                         .string =
                             [](keel_record_reader* self, keel_bytes* out) noexcept {
                               Bytes bytes;
                               return static_cast<FieldReader*>(self)->take_string(bytes) &&
                                      (*out = to_abi(bytes), true);
                             },
                         .raw =
                             [](keel_record_reader* self, size_t size, keel_bytes* out) noexcept {
                               Bytes bytes;
                               return static_cast<FieldReader*>(self)->take_raw(size, bytes) &&
                                      (*out = to_abi(bytes), true);
                             },
                         .remaining = [](const keel_record_reader* self) noexcept -> uint64_t {
                           return static_cast<const FieldReader*>(self)->rest_.size();
                         }},
      rest_(input) {}

bool FieldReader::take_raw(size_t size, Bytes& bytes) {
  if (size > rest_.size()) return false;
  bytes = Bytes(rest_.data(), size);
  rest_.remove_prefix(size);
  return true;
}

template <class Number>
bool FieldReader::take_number(Number& number) {
  Bytes bytes;
  if (!take_raw(sizeof number, bytes)) return false;
  number = load<Number>(bytes.data());
  return true;
}

bool FieldReader::take_length(uint64_t& length) {
  uint8_t first = 0;
  if (!take_number(first)) return false;
  if (first < kTwoByteLength) {
    length = first;
  } else if (uint8_t low = 0; first < kFourByteLength && take_number(low)) {
    length = (first & 0x3f) << 8 | low;
  } else if (uint32_t four = 0; first == kFourByteLength && take_number(four)) {
    length = __builtin_bswap32(four);
  } else if (uint64_t eight = 0; first == kEightByteLength && take_number(eight)) {
    length = __builtin_bswap64(eight);
  } else {
    return false;
  }
  return true;
}

bool FieldReader::take_string(Bytes& bytes) {
  if (rest_.empty()) return false;
  const auto first = static_cast<uint8_t>(rest_[0]);
  if (first < kInteger8) {
    uint64_t size = 0;
    return take_length(size) && take_raw(size, bytes);
  }
  rest_.remove_prefix(1);
  switch (first) {
    case kInteger8:
      return take_integer_string<int8_t>(bytes);
    case kInteger16:
      return take_integer_string<int16_t>(bytes);
    case kInteger32:
      return take_integer_string<int32_t>(bytes);
    default:
      return first == kCompressed && take_compressed(bytes);
  }
}

template <class Integer>
bool FieldReader::take_integer_string(Bytes& bytes) {
  Integer value = 0;
  if (!take_number(value)) return false;
  bytes = next_scratch().assign(Digits(value).view());
  return true;
}

bool FieldReader::take_compressed(Bytes& bytes) {
  uint64_t stored_size = 0;
  uint64_t size = 0;
  Bytes stored;
  if (!take_length(stored_size) || !take_length(size) || !take_raw(stored_size, stored) ||
      size == 0 || size > stored_size * kGreatestExpansion ||
      std::max(size, stored_size) > UINT32_MAX) {
    return false;
  }
  std::string& expanded = next_scratch();
  expanded.resize(size);
  bytes = expanded;
  return lzf_decompress(stored.data(), stored.size(), expanded.data(), size) == size;
}

}  // namespace keel::rdb

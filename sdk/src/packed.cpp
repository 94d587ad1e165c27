#include "keel/containers/packed.hpp"

#include <array>

namespace keel::packed {
namespace {

// The first byte of an element:
//
//   0xxxxxxx  an integer of 7 bits          1110xxxx  a string whose size has 12 bits
//   10xxxxxx  a string of up to 63 bytes    11110000  a string whose size follows in 4 bytes
//   110xxxxx  a signed integer of 13 bits   11110001  to 11110100: an integer of 2, 3, 4 or 8 bytes
constexpr uint8_t kShortString = 0x80;
constexpr uint8_t kShortInteger = 0xc0;
constexpr uint8_t kMediumString = 0xe0;
constexpr uint8_t kLongString = 0xf0;
constexpr uint8_t kFirstWideInteger = 0xf1;
constexpr std::array<size_t, 4> kIntegerWidths{2, 3, 4, 8};

uint8_t byte_at(const char* at) { return static_cast<uint8_t>(*at); }

int64_t sign_extend(uint64_t value, size_t bits) {
  return static_cast<int64_t>(value << (64 - bits)) >> (64 - bits);
}

bool fits(int64_t value, size_t bits) { return sign_extend(value, bits) == value; }

size_t width_index(int64_t value) {
  size_t index = 0;
  while (!fits(value, 8 * kIntegerWidths[index])) ++index;
  return index;
}

// The bytes before a string's text, or all of an integer's; 0 if no element starts so.
size_t header_size(uint8_t first) {
  if (first < kShortInteger) return 1;
  if (first < kLongString) return 2;
  if (first == kLongString) return 5;
  const size_t index = first - kFirstWideInteger;
  return index < kIntegerWidths.size() ? 1 + kIntegerWidths[index] : 0;
}

size_t text_size(const char* at) {
  const uint8_t first = byte_at(at);
  if ((first & 0xc0) == kShortString) return first & 0x3f;
  if ((first & 0xf0) == kMediumString) return (first & 0x0f) << 8 | byte_at(at + 1);
  return first == kLongString ? load<uint32_t>(at + 1) : 0;
}

// Seven bits a byte. Past the first, each limit is one short of what would fit, as in Redis.
size_t trailer_size(size_t content) {
  if (content < (1U << 7)) return 1;
  size_t size = 2;
  while (size < 5 && content >= (size_t{1} << (7 * size)) - 1) ++size;
  return size;
}

// The highest bits come first, and all bytes but the first have their top bit set.
char* put_trailer(char* out, size_t content) {
  const size_t size = trailer_size(content);
  for (size_t i = size; i-- > 0; content >>= 7) {
    out[i] = static_cast<char>((content & 0x7f) | (i > 0 ? 0x80 : 0));
  }
  return out + size;
}

char* put_byte(char* out, uint64_t byte) {
  *out = static_cast<char>(byte);
  return out + 1;
}

char* put_little_endian(char* out, int64_t value, size_t width) {
  std::memcpy(out, &value, width);
  return out + width;
}

char* put_integer(char* out, int64_t value) {
  if (value >= 0 && value < kShortString) return put_byte(out, value);
  if (fits(value, 13)) return put_byte(put_byte(out, kShortInteger | (value >> 8 & 0x1f)), value);
  const size_t index = width_index(value);
  return put_little_endian(put_byte(out, kFirstWideInteger + index), value, kIntegerWidths[index]);
}

char* put_string_header(char* out, int64_t size) {
  if (size < (1 << 6)) return put_byte(out, kShortString | size);
  if (size < (1 << 12)) return put_byte(put_byte(out, kMediumString | size >> 8), size);
  return put_little_endian(put_byte(out, kLongString), size, 4);
}

}  // namespace

Element Element::decode_long(const char* at) {
  const uint8_t first = byte_at(at);
  if (first < kMediumString) return Element(sign_extend(first << 8 | byte_at(at + 1), 13));
  if (first <= kLongString) return {at + header_size(first), static_cast<int64_t>(text_size(at))};
  const size_t width = kIntegerWidths[first - kFirstWideInteger];
  uint64_t bits = 0;
  for (size_t i = width; i > 0; --i) bits = bits << 8 | byte_at(at + i);
  return Element(sign_extend(bits, 8 * width));
}

size_t Element::content_size() const {
  std::array<char, 9> header;
  if (is_integer()) return put_integer(header.data(), number_) - header.data();
  return put_string_header(header.data(), number_) - header.data() + number_;
}

size_t Element::encoded_size() const {
  const size_t content = content_size();
  return content + trailer_size(content);
}

char* Element::write(char* out) const {
  char* const end =
      is_integer() ? put_integer(out, number_) : put(put_string_header(out, number_), string());
  return put_trailer(end, end - out);
}

const char* detail::next_after_long(const char* at) {
  const size_t content = header_size(byte_at(at)) + text_size(at);
  return at + content + trailer_size(content);
}

const char* previous(const char* end) {
  size_t content = 0;
  for (size_t shift = 0;; shift += 7) {
    const uint8_t byte = byte_at(--end);
    content |= size_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return end - content;
  }
}

std::optional<size_t> validate(Bytes bytes) {
  size_t count = 0;
  for (; !bytes.empty(); ++count) {
    const size_t header = header_size(byte_at(bytes.data()));
    if (header == 0 || header > bytes.size()) return std::nullopt;
    const size_t content = header + text_size(bytes.data());
    if (content > bytes.size()) return std::nullopt;
    std::array<char, 5> buffer;
    const Bytes trailer(buffer.data(), put_trailer(buffer.data(), content));
    if (!bytes.substr(content).starts_with(trailer)) return std::nullopt;
    bytes.remove_prefix(content + trailer.size());
  }
  return count;
}

bool is_canonical(Run run) {
  Digits scratch;
  for (Iterator position = run.begin(); position != run.end(); ++position) {
    const Element stored = *position;
    const Element rewritten = stored.is_integer() ? stored : Element(stored.text(scratch));
    const auto size = static_cast<size_t>(next(position.address()) - position.address());
    if (rewritten != stored || rewritten.encoded_size() != size) return false;
  }
  return true;
}

}  // namespace keel::packed

#include "slots.hpp"

#include "keel/numbers.hpp"

namespace keel::cluster {
namespace {

constexpr uint16_t kPolynomial = 0x1021;
constexpr size_t kStride = 8;

// Row n holds the CRC of each byte with n zero bytes after it. A CRC is linear, so that of several
// bytes is the sum of one entry for each, and those look-ups need not wait for each other.
constexpr auto kTables = [] {
  std::array<std::array<uint16_t, 256>, kStride> tables{};
  for (unsigned byte = 0; byte < 256; ++byte) {
    auto crc = static_cast<uint16_t>(byte << 8);
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) crc = (crc << 1) ^ ((crc & 0x8000) != 0 ? kPolynomial : 0);
      table[byte] = crc;
    }
  }
  return tables;
}();

// Takes in eight bytes, the first of them the lowest of `word`.
uint16_t advance(uint16_t crc, uint64_t word) {
  word ^= __builtin_bswap16(crc);
  uint16_t next = 0;
#pragma GCC unroll 8
  for (size_t at = 0; at < kStride; ++at)
    next ^= kTables[kStride - 1 - at][(word >> 8 * at) & 0xff];
  return next;
}

// Not 0 if one of the bytes is '{'.
uint64_t find_brace(uint64_t word) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  word ^= kOnes * '{';
  return (word - kOnes) & ~word & (kOnes << 7);
}

// The first `count` bytes of the text, up to eight, after as many zero bytes as fill a word.
uint64_t padded_head(Bytes text, size_t count) {
  if (text.size() >= kStride) return load<uint64_t>(text.data()) << 8 * (kStride - count);
  uint64_t word = 0;
  for (const char byte : text) word = word >> 8 | uint64_t{static_cast<uint8_t>(byte)} << 56;
  return word;
}

struct Digest {
  uint16_t crc;
  bool has_brace;
};

// Zero bytes in front do not change this CRC, so the odd bytes come first and the rest are words.
[[gnu::always_inline]] inline Digest digest(Bytes text) {
  const size_t head = (text.size() - 1) % kStride + 1;
  uint64_t word = padded_head(text, head);
  uint16_t crc = advance(0, word);
  uint64_t braces = find_brace(word);
  for (size_t at = head; at < text.size(); at += kStride) {
    word = load<uint64_t>(text.data() + at);
    crc = advance(crc, word);
    braces |= find_brace(word);
  }
  return {crc, braces != 0};
}

// What is between the first '{' and the next '}'; it may be empty.
Bytes hash_tag(Bytes key) {
  const size_t start = key.find('{') + 1;
  const size_t end = key.find('}', start);
  return end != Bytes::npos ? key.substr(start, end - start) : Bytes();
}

}  // namespace

Slot slot_of(Bytes key) {
  const Digest whole = digest(key);
  const Bytes tag = whole.has_brace ? hash_tag(key) : Bytes();
  return (tag.empty() ? whole.crc : digest(tag).crc) % kSlotCount;
}

std::optional<Slot> parse_slot(Bytes text) {
  const int64_t number = parse_integer(text).value_or(-1);
  return number >= 0 && number < kSlotCount ? std::optional<Slot>(number) : std::nullopt;
}

std::vector<SlotRange> SlotSet::ranges() const {
  std::vector<SlotRange> ranges;
  for_each([&ranges](Slot slot) {
    if (ranges.empty() || ranges.back().last + 1 != slot) ranges.push_back({slot, slot});
    ranges.back().last = slot;
  });
  return ranges;
}

SlotSet SlotSet::operator|(const SlotSet& other) const {
  SlotSet both = *this;
  for (size_t at = 0; at < words_.size(); ++at) both.words_[at] |= other.words_[at];
  return both;
}

SlotSet SlotSet::operator-(const SlotSet& other) const {
  SlotSet rest = *this;
  for (size_t at = 0; at < words_.size(); ++at) rest.words_[at] &= ~other.words_[at];
  return rest;
}

}  // namespace keel::cluster

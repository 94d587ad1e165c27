// Hash slots: which one a key belongs to, and sets of them.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "keel/bytes.hpp"

namespace keel::cluster {

using Slot = uint32_t;

inline constexpr Slot kSlotCount = 16384;

// The CRC-16/XMODEM of the key's hash tag, or of the whole key if it has none, modulo kSlotCount.
Slot slot_of(Bytes key);

std::optional<Slot> parse_slot(Bytes text);

// Both ends are included.
struct SlotRange {
  Slot first = 0;
  Slot last = 0;
};

// Its bytes are those of the bus: slot 0 is the lowest bit of the first.
class SlotSet {
 public:
  bool has(Slot slot) const { return (words_[slot / 64] & bit(slot)) != 0; }
  void add(Slot slot) { words_[slot / 64] |= bit(slot); }
  void remove(Slot slot) { words_[slot / 64] &= ~bit(slot); }

  bool empty() const { return *this == SlotSet(); }
  std::vector<SlotRange> ranges() const;

  bool operator==(const SlotSet&) const = default;
  SlotSet operator|(const SlotSet& other) const;
  SlotSet operator-(const SlotSet& other) const;

  // In rising order. `visit` may remove the slot that it is given.
  template <class Visit>
  void for_each(Visit visit) const {
    for (Slot index = 0; index < words_.size(); ++index) {
      for (uint64_t rest = words_[index]; rest != 0; rest &= rest - 1) {
        visit(static_cast<Slot>(index * 64 + std::countr_zero(rest)));
      }
    }
  }

 private:
  static_assert(std::endian::native == std::endian::little);
  static uint64_t bit(Slot slot) { return uint64_t{1} << (slot % 64); }

  std::array<uint64_t, kSlotCount / 64> words_{};
};

}  // namespace keel::cluster

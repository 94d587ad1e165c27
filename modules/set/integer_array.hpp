// A small set of integers: a sorted array in the key's payload or its spill. The form tells how
// wide they are, which is what the widest that the set ever had needs.
#pragma once

#include "keel/sampling.hpp"
#include "keel/spill.hpp"

namespace keel::set {

enum Form : uint8_t { kIntegers16, kIntegers32, kIntegers64, kPacked, kTable = kBoxed };

// A view, valid until the key changes; a missing key has no members.
class IntegerArray {
 public:
  explicit IntegerArray(Value value) : value_(spill::contents(value)) {}

  size_t width() const { return width_of(value_.form()); }
  size_t size() const { return value_.size() / width(); }

  int64_t at(size_t index) const {
    const char* const start = value_.data() + index * width();
    if (value_.form() == kIntegers16) return load<int16_t>(start);
    return value_.form() == kIntegers32 ? load<int32_t>(start) : load<int64_t>(start);
  }

  bool contains(Bytes member) const {
    const auto integer = parse_integer(member);
    return integer && locate(*integer).is_there;
  }

  void for_each(auto visit) const {
    for (size_t index = 0; index < size(); ++index) visit(Digits(at(index)));
  }

  uint64_t scan(uint64_t /*cursor*/, auto visit) const { return for_each(visit), 0; }

  void draw(const Draw& draw, auto take) const {
    draw.from_positions(size(), [&](size_t index) { take(Digits(at(index))); });
  }

  // Whether the array stays within its limit if it takes this integer.
  bool has_room_for(int64_t integer) const;

  // Adds an integer that is not there, and for which there is room.
  static void insert(Key& key, int64_t integer);

  // Returns whether the member was there.
  static bool erase(Key& key, Bytes member);

 private:
  struct Position {
    size_t index;  // of the first integer that is not smaller
    bool is_there;
  };

  static size_t width_of(uint8_t form) { return sizeof(int16_t) << form; }
  static void widen(Key& key, uint8_t form);

  Position locate(int64_t integer) const;
  uint8_t form_with(int64_t integer) const;

  Value value_;
};

}  // namespace keel::set

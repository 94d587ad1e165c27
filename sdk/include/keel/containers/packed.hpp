// Byte strings packed end to end, for small collections. An element is encoded as in Redis's
// listpack: a header, the bytes (or a binary integer, if they spell one), and its size written
// backwards, so that a run of elements can be walked from either end. A run has no header or
// terminator of its own; with those added it is a listpack.
//
// Nothing here owns memory. Make room with Key::splice or in a block, and write elements into it.
#pragma once

#include <cstdint>
#include <iterator>
#include <optional>

#include "keel/numbers.hpp"

namespace keel::packed {

// The most that an element takes beyond its text, and all that an integer takes.
inline constexpr size_t kElementOverhead = 10;

// What a listpack takes beyond its run: a size and a count before it, and a byte after it.
inline constexpr size_t kListpackOverhead = 7;

// A string or an integer, decoded from a run or about to be written to one. Equal text gives equal
// elements.
class Element {
 public:
  explicit Element(int64_t integer) : number_(integer) {}

  // Borrows the text.
  explicit Element(Bytes text) : data_(text.data() != nullptr ? text.data() : "") {
    number_ = static_cast<int64_t>(text.size());
    if (text.empty() || text[0] > '9' || text[0] < '-') return;
    if (const auto integer = parse_integer(text)) *this = Element(*integer);
  }

  // Decodes the element that starts at `at`.
  static Element at(const char* at) {
    const auto first = static_cast<uint8_t>(*at);
    if ((first & 0xc0) == 0x80) return {at + 1, first & 0x3f};
    return first < 0x80 ? Element(int64_t{first}) : decode_long(at);
  }

  bool is_integer() const { return data_ == nullptr; }
  int64_t integer() const { return number_; }

  // An integer's text is written to `scratch`.
  Bytes text(Digits& scratch) const {
    if (!is_integer()) return string();
    scratch = Digits(number_);
    return scratch;
  }

  // Runs from other writers may spell an integer as a string; see `is_canonical`.
  bool operator==(const Element& other) const {
    if (number_ != other.number_ || is_integer() != other.is_integer()) return false;
    return is_integer() || string() == other.string();
  }

  size_t encoded_size() const;

  // Writes encoded_size() bytes and returns where they end.
  char* write(char* out) const;

 private:
  Element(const char* data, int64_t size) : data_(data), number_(size) {}
  static Element decode_long(const char* at);
  Bytes string() const { return {data_, static_cast<size_t>(number_)}; }
  size_t content_size() const;

  const char* data_ = nullptr;
  int64_t number_;  // the integer, or the size of the string
};

namespace detail {
const char* next_after_long(const char* at);
}

// Where the element that starts at `at` ends.
inline const char* next(const char* at) {
  const auto first = static_cast<uint8_t>(*at);
  if ((first & 0xc0) == 0x80) return at + 2 + (first & 0x3f);
  return first < 0x80 ? at + 2 : detail::next_after_long(at);
}

// Where the element that ends at `end` starts.
const char* previous(const char* end);

class Iterator {
 public:
  using value_type = Element;
  using difference_type = std::ptrdiff_t;
  using iterator_category = std::bidirectional_iterator_tag;

  Iterator() = default;
  explicit Iterator(const char* at) : at_(at) {}

  const char* address() const { return at_; }
  Element operator*() const { return Element::at(at_); }
  Iterator& operator++() { return at_ = next(at_), *this; }
  Iterator& operator--() { return at_ = previous(at_), *this; }
  Iterator operator++(int) { return Iterator(std::exchange(at_, next(at_))); }
  Iterator operator--(int) { return Iterator(std::exchange(at_, previous(at_))); }
  bool operator==(const Iterator&) const = default;

 private:
  const char* at_ = nullptr;
};

// A borrowed run of elements.
class Run {
 public:
  explicit Run(Bytes bytes) : bytes_(bytes) {}

  Bytes bytes() const { return bytes_; }
  bool empty() const { return bytes_.empty(); }
  Iterator begin() const { return Iterator(bytes_.data()); }
  Iterator end() const { return Iterator(bytes_.data() + bytes_.size()); }
  size_t offset_of(Iterator position) const { return position.address() - bytes_.data(); }

  // Looks at the first of every `stride` elements, of which there is a whole number.
  Iterator find(const Element& wanted, size_t stride = 1) const {
    Iterator position = begin();
    while (position != end() && *position != wanted) {
      for (size_t i = 0; i < stride; ++i) ++position;
    }
    return position;
  }

 private:
  Bytes bytes_;
};

// For bytes from outside: the number of elements, or nothing if they are not a run.
std::optional<size_t> validate(Bytes bytes);

// Whether each element of a valid run is encoded as Element::write would, so that `find` finds it.
bool is_canonical(Run run);

}  // namespace keel::packed

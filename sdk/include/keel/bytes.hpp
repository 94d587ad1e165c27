// Byte strings, and lists of them, on the C++ side of the ABI.
#pragma once

#include <cstddef>
#include <cstring>
#include <iterator>
#include <string_view>

#include "keel/abi/core.h"

namespace keel {

using Bytes = std::string_view;

constexpr Bytes from_abi(keel_bytes bytes) { return {bytes.data, bytes.size}; }
constexpr keel_bytes to_abi(Bytes bytes) { return {bytes.data(), bytes.size()}; }

// For an optional text of the ABI.
constexpr Bytes or_empty(const char* text) { return text != nullptr ? text : ""; }

constexpr char to_lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter + ('a' - 'A')) : letter;
}

// Whether `text` is the lower-case `word`, in any letter case.
constexpr bool is_word(Bytes text, Bytes word) {
  if (text.size() != word.size()) return false;
  for (size_t i = 0; i < word.size(); ++i) {
    if (to_lower(text[i]) != word[i]) return false;
  }
  return true;
}

// Copies the bytes to `out` and returns where they end. They may be empty and have no address.
inline char* put(char* out, Bytes bytes) {
  if (!bytes.empty()) std::memcpy(out, bytes.data(), bytes.size());
  return out + bytes.size();
}

// Read and write a trivial value at an address of any alignment.
template <class T>
T load(const void* at) {
  T value;
  std::memcpy(static_cast<void*>(&value), at, sizeof(T));
  return value;
}

template <class T>
void store(void* at, const T& value) {
  std::memcpy(at, static_cast<const void*>(&value), sizeof(T));
}

// A borrowed list of arguments.
class Args {
 public:
  class Iterator {
   public:
    using value_type = Bytes;
    using difference_type = std::ptrdiff_t;
    using iterator_category = std::forward_iterator_tag;

    constexpr Iterator() = default;
    constexpr explicit Iterator(const keel_bytes* at) : at_(at) {}
    constexpr Bytes operator*() const { return from_abi(*at_); }
    constexpr Iterator& operator++() { return ++at_, *this; }
    constexpr Iterator operator++(int) { return Iterator(at_++); }
    constexpr bool operator==(const Iterator&) const = default;

   private:
    const keel_bytes* at_ = nullptr;
  };

  constexpr Args() = default;
  constexpr Args(const keel_bytes* data, size_t size) : data_(data), size_(size) {}

  constexpr const keel_bytes* data() const { return data_; }
  constexpr size_t size() const { return size_; }
  constexpr bool empty() const { return size_ == 0; }
  constexpr Bytes operator[](size_t index) const { return from_abi(data_[index]); }
  constexpr Bytes back() const { return (*this)[size_ - 1]; }
  constexpr Iterator begin() const { return Iterator(data_); }
  constexpr Iterator end() const { return Iterator(data_ + size_); }

  constexpr Args first(size_t count) const { return {data_, count}; }
  constexpr Args from(size_t index) const { return {data_ + index, size_ - index}; }

 private:
  const keel_bytes* data_ = nullptr;
  size_t size_ = 0;
};

}  // namespace keel

// A string: any bytes. A short one is the key's payload; a long one has a block of its own, with
// room to grow.
#pragma once

#include "keel/mover.hpp"
#include "keel/type.hpp"

namespace keel::string {

class String : public Key {
 public:
  static constexpr TypeTraits kTraits{.name = "string", .event_class = '$'};

  explicit String(const Key& key) : Key(key) {}

  // A missing key has none.
  Bytes bytes() const { return bytes_of(value()); }

  // Replaces a value of any type. The text must not be the key's own.
  void assign(Bytes text, int64_t deadline);

  // Cuts the string or pads it with zeros, making it if it is missing, and returns its bytes.
  char* set_size(size_t size);

  // The largest size that a command may give a string.
  static size_t max_size() { return *max_size_setting; }
  static inline const int64_t* max_size_setting = nullptr;

  static const char* encoding(Value value);
  static void digest(Value value, Digest digest) { digest.add(bytes_of(value)); }
  static void release(Value value);
  static void clone(Value value);
  static size_t memory(Value value, size_t samples);
  static void compact(Value value, const Mover& mover);

 private:
  // The first two differ only in what OBJECT ENCODING says.
  enum Form : uint8_t { kWhole, kEdited, kLong = kBoxed };

  // Setting or removing a deadline copies the payload, so that stays small.
  static constexpr size_t kLongestInline = 4096;

  // The bytes follow it.
  struct Block {
    size_t size;
    char* bytes() { return reinterpret_cast<char*>(this + 1); }
  };

  static Bytes bytes_of(Value value) {
    if (!value.is_boxed()) return value.bytes();
    return {value.box<Block>()->bytes(), value.box<Block>()->size};
  }
  static Block* make_block(Bytes text, size_t capacity);

  bool has_block_to_suit(size_t size) const;
  char* set_long_size(size_t size);
};

}  // namespace keel::string

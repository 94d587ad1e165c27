// A key and its value in one allocation:
//
//   header (8 bytes) | deadline (8, if any) | size of a long key (8, if any) | key | payload
#pragma once

#include <cstdint>

#include "keel/abi/type.h"
#include "keel/bytes.hpp"

namespace keel::kernel {

class Entry {
 public:
  // All that decides where the parts of an entry lie.
  struct Shape {
    size_t key_size;
    size_t payload_size;
    bool has_deadline;

    size_t bytes() const {
      return sizeof(Entry) + (has_deadline ? sizeof(int64_t) : 0) +
             (key_size >= kLongKey ? sizeof(size_t) : 0) + key_size + payload_size;
    }
  };

  // Lays an entry out in a block of its shape's size, which `key` is not part of. The payload is
  // left to be filled.
  Entry(Bytes key, uint8_t type, uint8_t form, size_t payload_size, int64_t deadline)
      : type_(type),
        key_size_(key.size() < kLongKey ? key.size() : kLongKey),
        payload_size_(payload_size),
        form_(form),
        has_deadline_(deadline != KEEL_NEVER) {
    if (has_deadline_) store(tail(), deadline);
    char* out = after_deadline();
    if (key_size_ == kLongKey) {
      store(out, key.size());
      out += sizeof(size_t);
    }
    put(out, key);
  }

  Bytes key() const {
    const char* const at = after_deadline();
    if (key_size_ != kLongKey) [[likely]]
      return {at, key_size_};
    return {at + sizeof(size_t), load<size_t>(at)};
  }

  keel_value value() const {
    const Bytes name = key();
    return {const_cast<char*>(name.data()) + name.size(), payload_size_, form()};
  }

  Shape shape() const { return {key().size(), payload_size_, has_deadline()}; }
  uint8_t type() const { return type_; }
  uint8_t form() const { return form_; }
  uint32_t stamp() const { return stamp_; }
  bool has_deadline() const { return has_deadline_; }
  int64_t deadline() const { return has_deadline_ ? load<int64_t>(tail()) : KEEL_NEVER; }

  // Whether parts of the value have deadlines of their own; see `due` in abi/type.h.
  bool has_due_parts() const { return has_due_parts_; }
  bool can_expire() const { return has_deadline_ || has_due_parts_; }

  void set_stamp(uint32_t stamp) { stamp_ = stamp; }
  void set_has_due_parts(bool has) { has_due_parts_ = has; }

  // These keep the layout: the block has room for the payload, and there is a deadline already.
  void set_payload(uint8_t form, size_t size) {
    form_ = form;
    payload_size_ = size;
  }
  void change_deadline(int64_t deadline) { store(tail(), deadline); }

 private:
  static constexpr size_t kLongKey = UINT8_MAX;

  char* tail() const { return reinterpret_cast<char*>(const_cast<Entry*>(this + 1)); }
  char* after_deadline() const { return tail() + (has_deadline_ ? sizeof(int64_t) : 0); }

  uint8_t type_;
  uint8_t key_size_;
  uint16_t payload_size_;
  uint32_t form_ : 4;
  uint32_t has_deadline_ : 1;
  uint32_t has_due_parts_ : 1 = 0;
  uint32_t : 2;
  uint32_t stamp_ : 24 = 0;
};

static_assert(sizeof(Entry) == 8);

}  // namespace keel::kernel

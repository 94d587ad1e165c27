// Lets a compact form, whose order a client can see, outgrow the payload. Past KEEL_PAYLOAD_MAX its
// bytes *spill* into a block of their own, for good, and the payload only describes that block.
//
// A type reads and changes its compact forms through these functions, and calls the last four from
// its callbacks of the same names.
#pragma once

#include <algorithm>

#include "keel/key.hpp"
#include "keel/mover.hpp"

namespace keel::spill {

// The form of a value that has spilled. Its payload is a keel_value.
inline constexpr uint8_t kForm = 15;

// The most that a compact form may hold.
inline constexpr size_t kMostBytes = size_t{1} << 30;

inline bool has_spilled(Value value) { return value.form() == kForm; }

// The value as if its payload had no limit. Any other form is returned as it is.
inline Value contents(Value value) {
  if (has_spilled(value)) [[unlikely]] {
    return load<keel_value>(value.data());
  }
  return value;
}

// As Key::resize.
inline char* resize(Key& key, uint8_t form, size_t size) {
  const Value old = key.value();
  if (!has_spilled(old) && size <= KEEL_PAYLOAD_MAX) return key.resize(form, size);
  void* const block = has_spilled(old) ? reallocate(old.box<char>(), std::max<size_t>(size, 1))
                                       : std::memcpy(allocate(size), old.data(), old.size());
  const keel_value spilled{static_cast<char*>(block), static_cast<uint32_t>(size), form};
  store(key.resize(kForm, sizeof spilled), spilled);
  return spilled.payload;
}

// As Key::create.
inline char* create(Key& key, const keel_type& type, uint8_t form, size_t size, int64_t deadline) {
  if (size <= KEEL_PAYLOAD_MAX) return key.create(type, form, size, deadline);
  key.create(type, form, 0, deadline);
  return resize(key, form, size);
}

// As Key::splice.
inline char* splice(Key& key, size_t offset, size_t removed, size_t added) {
  const Value old = contents(key.value());
  const size_t size = old.size() - removed + added;
  if (!has_spilled(key.value()) && size <= KEEL_PAYLOAD_MAX) [[likely]] {
    return key.splice(offset, removed, added);
  }
  char* const start = (added > removed ? resize(key, old.form(), size) : old.data()) + offset;
  std::memmove(start + added, start + removed, old.size() - offset - removed);
  return added < removed ? resize(key, old.form(), size) + offset : start;
}

// These four leave a value alone that has not spilled.

inline void release(Value value) {
  if (has_spilled(value)) keel::release(value.box<char>());
}

inline void clone(Value value) {
  if (!has_spilled(value)) return;
  const Bytes bytes = contents(value).bytes();
  value.set_box(std::memcpy(allocate(bytes.size()), bytes.data(), bytes.size()));
}

inline size_t memory(Value value) {
  return has_spilled(value) ? capacity_of(value.box<char>()) : 0;
}

inline void compact(Value value, const Mover& mover) {
  if (has_spilled(value)) value.set_box(mover.block(value.box<char>()));
}

}  // namespace keel::spill

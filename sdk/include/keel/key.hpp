// Open keys; see abi/keyspace.h for how long one stays valid.
#pragma once

#include <concepts>
#include <type_traits>

#include "keel/api.hpp"
#include "keel/bytes.hpp"

namespace keel {

inline constexpr int64_t kNever = KEEL_NEVER;
inline constexpr uint8_t kBoxed = KEEL_FORM_BOXED;

// A stored value: its form and its payload.
class Value {
 public:
  Value(keel_value value) : value_(value) {}

  uint8_t form() const { return value_.form; }
  bool is_boxed() const { return value_.form >= kBoxed; }
  char* data() const { return value_.payload; }
  size_t size() const { return value_.size; }
  Bytes bytes() const { return {value_.payload, value_.size}; }

  // The pointer that the payload of a boxed form starts with.
  template <class T>
  T* box() const {
    return load<T*>(value_.payload);
  }
  void set_box(void* pointer) const { store(value_.payload, pointer); }

 private:
  keel_value value_;
};

// A key of any type, present or not. A data type is a class derived from it; see type.hpp.
class Key {
 public:
  // `flags` are KEEL_OPEN_*. The name is borrowed.
  Key(int db, Bytes name, uint32_t flags = 0) {
    api.keyspace->open(api.host, db, to_abi(name), flags, &key_);
  }
  explicit Key(const keel_key& opened) : key_(opened) {}

  keel_key* abi() { return &key_; }
  const keel_key* abi() const { return &key_; }

  bool exists() const { return key_.type != nullptr; }
  explicit operator bool() const { return exists(); }
  Bytes name() const { return from_abi(key_.name); }
  int db() const { return key_.db; }
  const keel_type* type() const { return key_.type; }
  Value value() const { return key_.value; }
  int64_t deadline() const { return key_.deadline; }
  bool has_deadline() const { return key_.deadline != kNever; }

  // Replaces any value, and returns the payload to fill.
  char* create(const keel_type& type, uint8_t form, size_t size, int64_t deadline = kNever) {
    api.keyspace->create(api.host, &key_, &type, form, size, deadline);
    return key_.value.payload;
  }

  // Returns the payload, which may have moved.
  char* resize(uint8_t form, size_t size) {
    api.keyspace->resize(api.host, &key_, form, size);
    return key_.value.payload;
  }

  // Makes the payload just this pointer. What the old payload pointed to is not freed.
  void rebox(uint8_t form, void* pointer) { store(resize(form, sizeof pointer), pointer); }

  // Replaces `removed` payload bytes at `offset` by room for `added`, and returns that room.
  char* splice(size_t offset, size_t removed, size_t added);

  void set_deadline(int64_t deadline) { api.keyspace->set_deadline(api.host, &key_, deadline); }
  void remove() { api.keyspace->remove(api.host, &key_, false); }

  // Announces that the command has changed `count` elements; see abi/events.h. Without a class, the
  // key exists and its type gives one.
  void changed(const char* event, size_t count = 1) const {
    changed(key_.type->event_class, event, count);
  }
  void changed(char event_class, const char* event, size_t count = 1) const {
    emit_event(event_class, event, KEEL_EVENT_MODIFIES | KEEL_EVENT_BY_COMMAND, count);
  }

  // The same with any KEEL_EVENT_* flags, as for a change that no command asked for.
  void emit_event(char event_class, const char* event, uint32_t flags, size_t count = 0) const {
    api.events->changed(api.host, &key_, event_class, event, flags, count);
  }

  // Removes the key if it exists, and announces that as "del". Returns whether it did.
  bool erase() {
    if (!exists()) return false;
    remove();
    changed(KEEL_CLASS_GENERIC, "del");
    return true;
  }

 private:
  keel_key key_;
};

// A key of type T, or a missing one, opened to be read.
template <std::derived_from<Key> T>
class Reading {
 public:
  explicit Reading(const Key& key) : value_(key) {}

  explicit operator bool() const { return value_.exists(); }
  const T& operator*() const { return value_; }
  const T* operator->() const { return &value_; }

 private:
  T value_;
};

// A key of type T, or a missing one, opened to be changed. If T can be `empty()` and is so when
// this handle goes, the key is removed; if a change had been announced, so is the removal.
template <std::derived_from<Key> T>
class Editing {
 public:
  explicit Editing(const Key& key) : value_(key) {}
  Editing(Editing&& other) noexcept : value_(other.value_), changed_(other.changed_) {
    other.value_.abi()->type = nullptr;
  }
  Editing& operator=(Editing&&) = delete;

  ~Editing() {
    if constexpr (requires { value_.empty(); }) {
      if (!value_.exists() || !value_.empty()) return;
      value_.remove();
      if (changed_) value_.changed(KEEL_CLASS_GENERIC, "del", 0);
    }
  }

  explicit operator bool() const { return value_.exists(); }
  T& operator*() { return value_; }
  T* operator->() { return &value_; }

  void changed(const char* event, size_t count = 1) {
    changed_ = true;
    value_.changed(event, count);
  }

 private:
  T value_;
  bool changed_ = false;
};

// Someone else's open key as a T, for a service that changes it. Their keel_key is kept current.
template <std::derived_from<Key> T>
class Borrowed {
 public:
  explicit Borrowed(keel_key* key) : lent_(key), value_(Key(*key)) {}
  Borrowed(const Borrowed&) = delete;
  Borrowed& operator=(const Borrowed&) = delete;
  ~Borrowed() { *lent_ = *value_.abi(); }

  T& operator*() { return value_; }
  T* operator->() { return &value_; }

 private:
  keel_key* lent_;
  T value_;
};

// Whether a deadline has passed for the current call.
inline bool has_passed(int64_t deadline) { return api.keyspace->has_passed(api.host, deadline); }

inline int database_count() { return api.keyspace->databases(api.host); }

// Of all databases.
inline size_t key_count() {
  size_t keys = 0;
  for (int db = 0; db < database_count(); ++db) keys += api.keyspace->count(api.host, db).keys;
  return keys;
}

// One step of a walk through a database; see `scan` in abi/keyspace.h.
template <std::invocable<const Key&> Visit>
uint64_t scan_keys(int db, uint64_t cursor, Visit visit) {
  const auto forward = [](void* context, const keel_key* key) {
    (*static_cast<Visit*>(context))(Key(*key));
  };
  return api.keyspace->scan(api.host, db, cursor, forward, &visit);
}

// Visits each key of a database once, those past their deadline too.
template <std::invocable<const Key&> Visit>
void for_each_key(int db, Visit visit) {
  uint64_t cursor = 0;
  do {
    cursor = scan_keys(db, cursor, [&visit](const Key& key) { visit(key); });
  } while (cursor != 0);
}

}  // namespace keel

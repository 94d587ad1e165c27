// Makes a keel_type (abi/type.h) of a class derived from Key:
//
//   class Counter : public Key {
//    public:
//     static constexpr TypeTraits kTraits{.name = "counter"};
//     explicit Counter(const Key& key) : Key(key) {}
//
//     static const char* encoding(Value value);
//     static void digest(Value value, Digest digest);
//
//     // Each of these only where it applies:
//     static void release(Value value);
//     static size_t effort(Value value);
//     static void clone(Value value);
//     static size_t memory(Value value, size_t samples);
//     static void compact(Value value, const Mover& mover);  // see mover.hpp
//     static int64_t due(Value value);
//     void expire_parts(int64_t now, size_t limit);
//     void initialize();   // gives a missing key a fresh value; for Call::edit_or_create
//     bool empty() const;  // an empty value does not stay; see Editing
//   };
#pragma once

#include "keel/key.hpp"
#include "keel/result.hpp"

namespace keel {

struct TypeTraits {
  const char* name = nullptr;
  char event_class = KEEL_CLASS_MODULE;
  uint32_t layout = 1;
};

class Digest {
 public:
  explicit Digest(keel_digest* digest) : digest_(digest) {}
  void add(Bytes bytes) const { digest_->add(digest_, to_abi(bytes)); }
  void end_sequence() const { digest_->end_sequence(digest_); }

 private:
  keel_digest* digest_;
};

namespace detail {

template <class T>
constexpr keel_type describe_type() {
  keel_type type{};
  type.size = sizeof type;
  type.name = T::kTraits.name;
  type.layout = T::kTraits.layout;
  type.event_class = T::kTraits.event_class;
  type.encoding = [](keel_value value) noexcept { return T::encoding(value); };
  type.digest = [](keel_value value, keel_digest* to) noexcept { T::digest(value, Digest(to)); };
  if constexpr (requires { &T::release; }) {
    type.release = [](keel_value value) noexcept { T::release(value); };
    type.clone = [](keel_value value) noexcept { T::clone(value); };
    type.memory = [](keel_value value, size_t samples) noexcept {
      return T::memory(value, samples);
    };
  }
  if constexpr (requires { &T::effort; }) {
    type.effort = [](keel_value value) noexcept { return T::effort(value); };
  }
  if constexpr (requires { &T::compact; }) {
    type.compact = [](keel_value value, keel_mover* mover) noexcept { T::compact(value, mover); };
  }
  if constexpr (requires { &T::due; }) {
    type.due = [](keel_value value) noexcept { return T::due(value); };
    type.expire_parts = [](keel_key* key, int64_t now, size_t limit) noexcept {
      Borrowed<T>(key)->expire_parts(now, limit);
    };
  }
  return type;
}

}  // namespace detail

// The table of type T. Its address is the type's identity.
template <std::derived_from<Key> T>
inline constexpr keel_type kTypeOf = detail::describe_type<T>();

// Whether the key can be used as a T: it holds one, or nothing.
template <class T>
bool can_be(const Key& key) {
  return key.type() == &kTypeOf<T> || !key.exists();
}

}  // namespace keel

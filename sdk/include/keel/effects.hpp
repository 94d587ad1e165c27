// Composes effects; see abi/effects.h.
#pragma once

#include <array>

#include "keel/api.hpp"
#include "keel/numbers.hpp"

namespace keel {

inline void emit_effect(int db, Args args, uint32_t flags = 0) {
  api.effects->emit(api.host, db, args.data(), args.size(), flags);
}

namespace detail {

template <class T>
auto as_word(const T& value) {
  if constexpr (std::is_arithmetic_v<T>) {
    return Digits(value);
  } else {
    return Bytes(value);
  }
}

// The words live until the end of the caller's full expression.
void emit_words(int db, uint32_t flags, const auto&... words) {
  const std::array<keel_bytes, sizeof...(words)> args{to_abi(Bytes(words))...};
  emit_effect(db, Args(args.data(), args.size()), flags);
}

}  // namespace detail

// Emits a command of these texts and numbers for a change that no command asked for.
void emit_effect(int db, Bytes command, const auto&... words) {
  detail::emit_words(db, 0, command, detail::as_word(words)...);
}

}  // namespace keel

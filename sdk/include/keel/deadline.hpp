// Deadlines as commands give them.
#pragma once

#include <optional>

#include "keel/call.hpp"

namespace keel {

// The four ways to say when: in seconds or milliseconds, from now or from the Unix epoch.
enum class When : uint8_t { kInSeconds, kInMilliseconds, kAtSeconds, kAtMilliseconds };

constexpr bool counts_seconds(When when) {
  return when == When::kInSeconds || when == When::kAtSeconds;
}
constexpr bool is_relative(When when) {
  return when == When::kInSeconds || when == When::kInMilliseconds;
}

// By the name of its option: EX, PX, EXAT or PXAT.
constexpr std::optional<When> when_named(Bytes word) {
  if (is_word(word, "ex")) return When::kInSeconds;
  if (is_word(word, "px")) return When::kInMilliseconds;
  if (is_word(word, "exat")) return When::kAtSeconds;
  if (is_word(word, "pxat")) return When::kAtMilliseconds;
  return std::nullopt;
}

// The deadline that an amount of `least` or more stands for.
inline Result<int64_t> to_deadline(const Call& call, When when, Bytes text, int64_t least) {
  int64_t time = KEEL_TRY(to_integer(text));
  if (time < least || (counts_seconds(when) && __builtin_mul_overflow(time, 1000, &time)) ||
      (is_relative(when) && __builtin_add_overflow(time, call.now(), &time))) {
    return fail("ERR invalid expire time in '{}' command", call.name());
  }
  return time == kNever ? kNever - 1 : time;
}

// Whether a deadline that a command sets leaves no life at all, so that the command deletes
// instead. Never on a follower, which waits for its leader's word.
inline bool is_already_over(int64_t deadline) {
  return has_passed(deadline == INT64_MIN ? deadline : deadline - 1) &&
         !server_is(KEEL_STATE_FOLLOWING);
}

// Gives an existing key a deadline, or removes it if that is over, with the event and the effect.
inline void expire_at(const Call& call, Key& key, int64_t deadline) {
  if (is_already_over(deadline)) {
    key.erase();
    call.effect("DEL", key.name());
    return;
  }
  key.set_deadline(deadline);
  key.changed(KEEL_CLASS_GENERIC, "expire");
  call.effect("PEXPIREAT", key.name(), deadline);
}

// Takes a key's deadline away, with the event and the effect. Returns whether it had one.
inline bool persist(const Call& call, Key& key) {
  if (!key.has_deadline()) return false;
  key.set_deadline(kNever);
  key.changed(KEEL_CLASS_GENERIC, "persist");
  call.effect("PERSIST", key.name());
  return true;
}

}  // namespace keel

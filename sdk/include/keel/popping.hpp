// What the commands that take elements off the end of a collection share, whatever its type.
#pragma once

#include <optional>

#include "keel/call.hpp"

namespace keel {

enum class End : uint8_t { kFront, kBack };

// A type's words for its two ends, in lower case, such as "left" and "right".
struct EndNames {
  Bytes front;
  Bytes back;

  Result<End> parse(Bytes word) const {
    if (is_word(word, front)) return End::kFront;
    if (is_word(word, back)) return End::kBack;
    return fail(kSyntaxError);
  }
};

// The arguments "numkeys key [key ...] end [COUNT count]".
struct MultiPop {
  Args keys;
  End end = End::kFront;
  size_t count = 1;
};

// `args` starts at numkeys.
inline Result<MultiPop> parse_multi_pop(Args args, const EndNames& ends) {
  const auto key_count = static_cast<size_t>(
      KEEL_TRY(to_integer(args[0], 1, INT64_MAX, "ERR numkeys should be greater than 0")));
  if (key_count + 1 >= args.size()) return fail(kSyntaxError);
  MultiPop pop{args.from(1).first(key_count), KEEL_TRY(ends.parse(args[key_count + 1]))};
  Options options(args.from(key_count + 2));
  if (options.take("count", 1)) {
    pop.count = options.integer(1, INT64_MAX, "ERR count should be greater than 0");
  }
  KEEL_TRY(options.finish());
  return pop;
}

// Hands the first of `keys` that exists to `pop`, which takes from it and replies. If none does, a
// call with a `timeout` (see to_timeout) waits for one. A call that has none, that cannot wait or
// whose time runs out replies with a null array.
template <class T, std::invocable<Editing<T>&> Pop>
Result<> pop_from_first(const Call& call, Args keys, std::optional<int64_t> timeout, Pop pop) {
  for (const Bytes key : keys) {
    auto collection = KEEL_TRY(call.edit<T>(key));
    if (collection) return pop(collection);
  }
  if (timeout && call.park({.keys = keys, .type = &kTypeOf<T>, .timeout = *timeout})) return {};
  return call.reply(kNullArray);
}

}  // namespace keel

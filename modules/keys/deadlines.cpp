// Commands that set, read and remove the deadlines of keys.
#include "commands.hpp"
#include "keel/deadline.hpp"

namespace keel::keys {
namespace {

struct Conditions {
  bool has_none = false;
  bool has_one = false;
  bool is_later = false;
  bool is_earlier = false;

  // A key without a deadline counts as one that expires last of all.
  bool allow(const Key& key, int64_t deadline) const {
    return !(key.has_deadline() ? has_none : has_one) && (!is_later || deadline > key.deadline()) &&
           (!is_earlier || deadline < key.deadline());
  }
};

Result<Conditions> parse_conditions(Options options) {
  Conditions conditions;
  while (options.more()) {
    if (options.take("nx")) {
      conditions.has_none = true;
    } else if (options.take("xx")) {
      conditions.has_one = true;
    } else if (options.take("gt")) {
      conditions.is_later = true;
    } else if (options.take("lt")) {
      conditions.is_earlier = true;
    } else {
      return fail("ERR Unsupported option {}", options.peek());
    }
  }
  if (conditions.has_none && (conditions.has_one || conditions.is_later || conditions.is_earlier)) {
    return fail("ERR NX and XX, GT or LT options at the same time are not compatible");
  }
  if (conditions.is_later && conditions.is_earlier) {
    return fail("ERR GT and LT options at the same time are not compatible");
  }
  return conditions;
}

template <When kWhen>
Result<> expire(Call& call) {
  const Conditions conditions = KEEL_TRY(parse_conditions(call.options_from(3)));
  const int64_t deadline = KEEL_TRY(to_deadline(call, kWhen, call[2], INT64_MIN));
  Key key = call.edit_key(1);
  if (!key || !conditions.allow(key, deadline)) return call.reply(0);
  expire_at(call, key, deadline);
  return call.reply(1);
}

template <When kWhen>
Result<> time_to_live(Call& call) {
  const Key key = inspect(call, call[1]);
  if (!key.has_deadline()) return call.reply(key ? -1 : -2);
  const int64_t start = is_relative(kWhen) ? call.now() : 0;
  const int64_t time = key.deadline() > start ? key.deadline() - start : 0;
  return call.reply(counts_seconds(kWhen) ? time / 1000 + time % 1000 / 500 : time);
}

Result<> persist_key(Call& call) {
  Key key = call.edit_key(1);
  return call.reply(persist(call, key));
}

template <When kWhen>
constexpr Command setter(const char* name, const char* summary) {
  return {.name = name,
          .run = expire<kWhen>,
          .arity = -3,
          .flags = kWrite | kFast,
          .keys = key_at(1),
          .usage = "key time [NX | XX | GT | LT]",
          .summary = summary};
}

template <When kWhen>
constexpr Command getter(const char* name, const char* summary) {
  return {.name = name,
          .run = time_to_live<kWhen>,
          .arity = 2,
          .flags = kReadOnly | kFast,
          .keys = key_at(1),
          .usage = "key",
          .summary = summary,
          .tips = is_relative(kWhen) ? "nondeterministic_output" : nullptr};
}

constexpr std::array kCommands{
    setter<When::kInSeconds>("expire", "Has a key expire after some seconds."),
    setter<When::kInMilliseconds>("pexpire", "Has a key expire after some milliseconds."),
    setter<When::kAtSeconds>("expireat", "Has a key expire at a Unix time in seconds."),
    setter<When::kAtMilliseconds>("pexpireat", "Has a key expire at a Unix time in milliseconds."),
    getter<When::kInSeconds>("ttl", "Returns the seconds that a key has left."),
    getter<When::kInMilliseconds>("pttl", "Returns the milliseconds that a key has left."),
    getter<When::kAtSeconds>("expiretime", "Returns a key's deadline as a Unix time in seconds."),
    getter<When::kAtMilliseconds>("pexpiretime",
                                  "Returns a key's deadline as a Unix time in milliseconds."),
    Command{.name = "persist",
            .run = persist_key,
            .arity = 2,
            .flags = kWrite | kFast,
            .keys = key_at(1),
            .usage = "key",
            .summary = "Takes a key's deadline away."},
};

}  // namespace

Commands deadline_commands() { return kCommands; }

}  // namespace keel::keys

// Commands that set, read and remove the deadlines of fields. Each answers once for each field.
#include "commands.hpp"
#include "retiming.hpp"

namespace keel::hash {
namespace {

enum Answer : int64_t {
  kNoField = -2,
  kNoDeadline = -1,
  kConditionUnmet = 0,
  kChanged = 1,
  kRemoved = 2,
};

enum class Condition : uint8_t { kAlways, kIfNone, kIfAny, kIfLater, kIfEarlier };

Condition take_condition(Options& options) {
  if (options.take("nx")) return Condition::kIfNone;
  if (options.take("xx")) return Condition::kIfAny;
  if (options.take("gt")) return Condition::kIfLater;
  if (options.take("lt")) return Condition::kIfEarlier;
  return Condition::kAlways;
}

bool holds(Condition condition, int64_t old_deadline, int64_t deadline) {
  switch (condition) {
    case Condition::kIfNone:
      return old_deadline == kNever;
    case Condition::kIfAny:
      return old_deadline != kNever;
    case Condition::kIfLater:
      return deadline > old_deadline;
    case Condition::kIfEarlier:
      return deadline < old_deadline;
    case Condition::kAlways:
      break;
  }
  return true;
}

// Replies with what `answer` makes of each existing field's name and deadline.
void answer_each(const Call& call, const Hash& hash, Args names, auto answer) {
  call.out().array(names.size());
  for (const Bytes name : names) {
    const auto deadline = hash.deadline_of(name);
    call.out().add(int64_t{deadline ? answer(name, *deadline) : kNoField});
  }
}

template <When kWhen>
Result<> expire(Call& call) {
  auto hash = KEEL_TRY(call.edit<Hash>(1));
  const int64_t deadline = KEEL_TRY(to_field_deadline(call, kWhen, call[2]));
  Options options = call.options_from(3);
  const Condition condition = take_condition(options);
  const Args names =
      KEEL_TRY(to_fields(options.rest(), "ERR Parameter `numFields` should be greater than 0"));

  Retiming retiming(call, hash, deadline);
  answer_each(call, *hash, names, [&](Bytes name, int64_t old_deadline) {
    if (!holds(condition, old_deadline, deadline)) return kConditionUnmet;
    retiming.apply(name, old_deadline);
    return retiming.removes() ? kRemoved : kChanged;
  });
  retiming.announce();
  return {};
}

Result<> hpersist(Call& call) {
  auto hash = KEEL_TRY(call.edit<Hash>(1));
  const Args names = KEEL_TRY(to_fields(call.args_from(2)));
  Retiming retiming(call, hash, kNever);
  answer_each(call, *hash, names, [&](Bytes name, int64_t old_deadline) {
    return retiming.apply(name, old_deadline) ? kChanged : kNoDeadline;
  });
  retiming.announce();
  return {};
}

template <When kWhen>
Result<> tell_deadlines(Call& call) {
  const auto hash = KEEL_TRY(call.read<Hash>(1));
  const Args names = KEEL_TRY(to_fields(call.args_from(2)));
  answer_each(call, *hash, names, [&](Bytes /*name*/, int64_t deadline) -> int64_t {
    if (deadline == kNever) return kNoDeadline;
    const int64_t time =
        is_relative(kWhen) ? std::max<int64_t>(deadline - call.now(), 0) : deadline;
    return counts_seconds(kWhen) ? (time + 999) / 1000 : time;
  });
  return {};
}

template <When kWhen>
constexpr Command setter(const char* name, const char* summary) {
  return {.name = name,
          .run = expire<kWhen>,
          .arity = -6,
          .flags = kWrite | kDenyOom | kFast,
          .keys = key_at(1),
          .usage = "key time [NX|XX|GT|LT] FIELDS count field [field ...]",
          .summary = summary};
}

template <When kWhen>
constexpr Command getter(const char* name, const char* summary) {
  return {.name = name,
          .run = tell_deadlines<kWhen>,
          .arity = -5,
          .flags = kReadOnly | kFast,
          .keys = key_at(1),
          .usage = "key FIELDS count field [field ...]",
          .summary = summary,
          .tips = is_relative(kWhen) ? "nondeterministic_output" : nullptr};
}

constexpr std::array kCommands{
    setter<When::kInSeconds>("hexpire", "Has fields expire in so many seconds."),
    setter<When::kInMilliseconds>("hpexpire", "Has fields expire in so many milliseconds."),
    setter<When::kAtSeconds>("hexpireat", "Has fields expire at a Unix time in seconds."),
    setter<When::kAtMilliseconds>("hpexpireat",
                                  "Has fields expire at a Unix time in milliseconds."),
    getter<When::kInSeconds>("httl", "Returns the seconds that fields have left."),
    getter<When::kInMilliseconds>("hpttl", "Returns the milliseconds that fields have left."),
    getter<When::kAtSeconds>("hexpiretime", "Returns when fields expire, in Unix seconds."),
    getter<When::kAtMilliseconds>("hpexpiretime",
                                  "Returns when fields expire, in Unix milliseconds."),
    Command{.name = "hpersist",
            .run = hpersist,
            .arity = -5,
            .flags = kWrite | kFast,
            .keys = key_at(1),
            .usage = "key FIELDS count field [field ...]",
            .summary = "Takes the deadlines of fields away."},
};

}  // namespace

Commands expiry_commands() { return kCommands; }

}  // namespace keel::hash

// Commands that treat a string as a number.
#include <cmath>

#include "commands.hpp"

namespace keel::string {
namespace {

Result<> add(Call& call, int64_t amount) {
  auto string = KEEL_TRY(call.edit<String>(1));
  int64_t count = string ? KEEL_TRY(to_integer(string->bytes())) : 0;
  if (__builtin_add_overflow(count, amount, &count)) {
    return fail("ERR increment or decrement would overflow");
  }
  string->assign(Digits(count), string->deadline());
  string.changed("incrby");
  return call.reply(count);
}

Result<> incr(Call& call) { return add(call, 1); }
Result<> decr(Call& call) { return add(call, -1); }
Result<> incrby(Call& call) { return add(call, KEEL_TRY(call.integer(2))); }

Result<> decrby(Call& call) {
  const int64_t amount = KEEL_TRY(call.integer(2));
  if (amount == INT64_MIN) return fail("ERR decrement would overflow");
  return add(call, -amount);
}

Result<> incrbyfloat(Call& call) {
  auto string = KEEL_TRY(call.edit<String>(1));
  const auto before = parse_long_real(string ? string->bytes() : "0");
  const auto amount = parse_long_real(call[2]);
  if (!before || !amount) return fail(kNotAFloat);
  if (!std::isfinite(*before + *amount)) return fail("ERR increment would produce NaN or Infinity");

  const std::string text = format_long_real(*before + *amount);
  string->assign(text, string->deadline());
  string.changed("incrbyfloat");
  // Another machine might round differently.
  call.effect("SET", call[1], text, "KEEPTTL");
  return call.reply(text);
}

constexpr Command counter(const char* name, Handler run, int arity, const char* summary) {
  return {.name = name,
          .run = run,
          .arity = arity,
          .flags = kWrite | kDenyOom | kFast,
          .keys = key_at(1, kUpdates | kAndReads),
          .usage = arity == 2 ? "key" : "key amount",
          .summary = summary};
}

constexpr std::array kCommands{
    counter("incr", incr, 2, "Adds one to an integer."),
    counter("decr", decr, 2, "Takes one from an integer."),
    counter("incrby", incrby, 3, "Adds an amount to an integer."),
    counter("decrby", decrby, 3, "Takes an amount from an integer."),
    counter("incrbyfloat", incrbyfloat, 3, "Adds an amount to a decimal number."),
};

}  // namespace

Commands counter_commands() { return kCommands; }

}  // namespace keel::string

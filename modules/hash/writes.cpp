// Commands that set, count with and remove fields.
#include <cmath>

#include "commands.hpp"

namespace keel::hash {
namespace {

// Returns how many of the fields are new.
Result<size_t> put_pairs(Call& call) {
  if (call.size() % 2 != 0) return call.wrong_arity();
  auto hash = KEEL_TRY(call.edit<Hash>(1));
  size_t added = 0;
  for (size_t i = 2; i < call.size(); i += 2) added += hash->put({call[i], call[i + 1]});
  hash.changed("hset", call.size() / 2 - 1);
  return added;
}

Result<> hset(Call& call) { return call.reply(KEEL_TRY(put_pairs(call))); }

Result<> hmset(Call& call) {
  KEEL_TRY(put_pairs(call));
  return call.reply(kOk);
}

Result<> hsetnx(Call& call) {
  auto hash = KEEL_TRY(call.edit<Hash>(1));
  if (hash->contains(call[2])) return call.reply(0);
  hash->put({call[2], call[3]});
  hash.changed("hset");
  return call.reply(1);
}

Result<> hdel(Call& call) {
  auto hash = KEEL_TRY(call.edit<Hash>(1));
  size_t removed = 0;
  for (const Bytes name : call.args_from(2)) removed += hash->erase(name);
  if (removed > 0) hash.changed("hdel", removed);
  return call.reply(removed);
}

Result<> hincrby(Call& call) {
  const int64_t amount = KEEL_TRY(call.integer(3));
  auto hash = KEEL_TRY(call.edit<Hash>(1));
  Digits scratch;
  const Field old = hash->find(call[2], scratch).value_or(Field{call[2], "0"});
  int64_t count = KEEL_TRY(to_integer(old.value, "ERR hash value is not an integer"));
  if (__builtin_add_overflow(count, amount, &count)) {
    return fail("ERR increment or decrement would overflow");
  }
  hash->put({call[2], Digits(count), old.deadline});
  hash.changed("hincrby");
  return call.reply(count);
}

Result<> hincrbyfloat(Call& call) {
  const auto amount = parse_long_real(call[3]);
  if (!amount) return fail(kNotAFloat);
  if (!std::isfinite(*amount)) return fail("ERR value is NaN or Infinity");
  auto hash = KEEL_TRY(call.edit<Hash>(1));
  Digits scratch;
  const Field old = hash->find(call[2], scratch).value_or(Field{call[2], "0"});
  const auto before = parse_long_real(old.value);
  if (!before) return fail("ERR hash value is not a float");
  if (!std::isfinite(*before + *amount)) return fail("ERR increment would produce NaN or Infinity");

  const std::string text = format_long_real(*before + *amount);
  hash->put({call[2], text, old.deadline});
  hash.changed("hincrbyfloat");
  // Another machine might round differently.
  call.effect("HSET", call[1], call[2], text);
  if (old.deadline != kNever) {
    call.effect("HPEXPIREAT", call[1], old.deadline, "FIELDS", 1, call[2]);
  }
  return call.reply(text);
}

constexpr uint32_t kGrows = kWrite | kDenyOom | kFast;

constexpr std::array kCommands{
    Command{.name = "hset",
            .run = hset,
            .arity = -4,
            .flags = kGrows,
            .keys = key_at(1),
            .usage = "key field value [field value ...]",
            .summary = "Sets fields, and counts those that are new."},
    Command{.name = "hmset",
            .run = hmset,
            .arity = -4,
            .flags = kGrows,
            .keys = key_at(1),
            .usage = "key field value [field value ...]",
            .summary = "Sets fields."},
    Command{.name = "hsetnx",
            .run = hsetnx,
            .arity = 4,
            .flags = kGrows,
            .keys = key_at(1, kInserts),
            .usage = "key field value",
            .summary = "Sets a field unless it exists."},
    Command{.name = "hdel",
            .run = hdel,
            .arity = -3,
            .flags = kWrite | kFast,
            .keys = key_at(1, kDeletesFrom),
            .usage = "key field [field ...]",
            .summary = "Removes fields from a hash."},
    Command{.name = "hincrby",
            .run = hincrby,
            .arity = 4,
            .flags = kGrows,
            .keys = key_at(1, kUpdates | kAndReads),
            .usage = "key field amount",
            .summary = "Adds an amount to the integer in a field."},
    Command{.name = "hincrbyfloat",
            .run = hincrbyfloat,
            .arity = 4,
            .flags = kGrows,
            .keys = key_at(1, kUpdates | kAndReads),
            .usage = "key field amount",
            .summary = "Adds an amount to the decimal number in a field."},
};

}  // namespace

Commands write_commands() { return kCommands; }

}  // namespace keel::hash

// Commands on keys of any type.
#include <algorithm>

#include "commands.hpp"

namespace keel::keys {
namespace {

constexpr Bytes kSameKey = "ERR source and destination objects are the same";

template <class Predicate>
Result<> reply_count(const Call& call, Predicate predicate) {
  return call.reply(std::ranges::count_if(call.args_from(1), predicate));
}

Result<> del(Call& call) {
  return reply_count(call, [&](Bytes name) { return call.edit_key(name).erase(); });
}

Result<> exists(Call& call) {
  return reply_count(call, [&](Bytes name) { return inspect(call, name).exists(); });
}

Result<> touch(Call& call) {
  return reply_count(call, [&](Bytes name) {
    return Key(call.db(), name, KEEL_OPEN_READ | KEEL_OPEN_TOUCH).exists();
  });
}

Result<> type(Call& call) {
  const Key key = inspect(call, call[1]);
  return call.reply(Status{key ? key.type()->name : "none"});
}

Result<> object_encoding(Call& call) {
  const Key key = inspect(call, call[2]);
  return key ? call.reply(key.type()->encoding(key.abi()->value)) : call.reply(kNull);
}

// No value is ever shared.
Result<> object_refcount(Call& call) {
  return inspect(call, call[2]) ? call.reply(1) : call.reply(kNull);
}

// Removing the old value first makes the key a new one to those who listen.
void transfer(Key& from, Key& to, const char* from_event, const char* to_event) {
  if (to) to.remove();
  api.keyspace->move(api.host, from.abi(), to.abi());
  from.changed(KEEL_CLASS_GENERIC, from_event, 0);
  to.changed(KEEL_CLASS_GENERIC, to_event);
}

// Returns whether the key was renamed.
Result<bool> rename_key(const Call& call, bool may_replace) {
  Key from = call.edit_key(1);
  if (!from) return fail(kNoSuchKey);
  if (call[1] == call[2]) return false;
  Key to = call.edit_key(2);
  if (to && !may_replace) return false;
  transfer(from, to, "rename_from", "rename_to");
  return true;
}

Result<> rename(Call& call) {
  KEEL_TRY(rename_key(call, true));
  return call.reply(kOk);
}

Result<> renamenx(Call& call) { return call.reply(KEEL_TRY(rename_key(call, false))); }

Result<> move(Call& call) {
  const int db = KEEL_TRY(checked_database(KEEL_TRY(to_integer(call[2], INT32_MIN, INT32_MAX))));
  if (db == call.db()) return fail(kSameKey);
  Key from = call.edit_key(1);
  if (!from) return call.reply(0);
  Key to(db, call[1]);
  if (to) return call.reply(0);
  transfer(from, to, "move_from", "move_to");
  return call.reply(1);
}

Result<> copy(Call& call) {
  int db = call.db();
  bool may_replace = false;
  Options options = call.options_from(3);
  while (options.more()) {
    if (options.take("replace")) {
      may_replace = true;
    } else if (options.take("db")) {
      db = options.accept(checked_database(options.integer(INT32_MIN, INT32_MAX)));
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  if (db == call.db() && call[1] == call[2]) return fail(kSameKey);

  const Key from = call.read_key(1);
  if (!from) return call.reply(0);
  Key to(db, call[2]);
  if (to && !may_replace) return call.reply(0);
  if (to) to.remove();
  api.keyspace->copy(api.host, from.abi(), to.abi());
  to.changed(KEEL_CLASS_GENERIC, "copy_to");
  return call.reply(1);
}

constexpr const char* kSummed = "request_policy:multi_shard response_policy:agg_sum";

constexpr std::array kCommands{
    Command{.name = "del",
            .run = del,
            .arity = -2,
            .flags = kWrite,
            .keys = keys_from(1, kRemoves),
            .usage = "key [key ...]",
            .summary = "Removes keys; big values are freed in the background.",
            .tips = kSummed},
    Command{.name = "unlink",
            .run = del,
            .arity = -2,
            .flags = kWrite | kFast,
            .keys = keys_from(1, kRemoves),
            .usage = "key [key ...]",
            .summary = "The same as DEL.",
            .tips = kSummed},
    Command{.name = "exists",
            .run = exists,
            .arity = -2,
            .flags = kReadOnly | kFast,
            .keys = keys_from(1, kInspects),
            .usage = "key [key ...]",
            .summary = "Counts how many of the keys exist.",
            .tips = kSummed},
    Command{.name = "touch",
            .run = touch,
            .arity = -2,
            .flags = kReadOnly | kFast,
            .keys = keys_from(1, kInspects),
            .usage = "key [key ...]",
            .summary = "Marks keys as just used, and counts them.",
            .tips = kSummed},
    Command{.name = "type",
            .run = type,
            .arity = 2,
            .flags = kReadOnly | kFast,
            .keys = key_at(1, kInspects),
            .usage = "key",
            .summary = "Names the type of a key's value."},
    Command{.name = "rename",
            .run = rename,
            .arity = 3,
            .flags = kWrite,
            .keys = key_at(1, kTakesFrom) + key_at(2, kOverwrites),
            .usage = "key new-key",
            .summary = "Renames a key, in place of any that has the new name."},
    Command{.name = "renamenx",
            .run = renamenx,
            .arity = 3,
            .flags = kWrite | kFast,
            .keys = key_at(1, kTakesFrom) + key_at(2, KEEL_KEY_OW | KEEL_KEY_INSERT),
            .usage = "key new-key",
            .summary = "Renames a key, unless the new name is taken."},
    Command{.name = "move",
            .run = move,
            .arity = 3,
            .flags = kWrite | kFast,
            .keys = key_at(1, kUpdates | kAndReads),
            .usage = "key database",
            .summary = "Moves a key to another database, unless it exists there."},
    Command{.name = "copy",
            .run = copy,
            .arity = -3,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1, kReads) + key_at(2, kOverwrites),
            .usage = "source destination [DB database] [REPLACE]",
            .summary = "Copies a key's value and deadline to another key."},
    Command{.name = "object|encoding",
            .run = object_encoding,
            .arity = 3,
            .flags = kReadOnly,
            .keys = key_at(2, kInspects),
            .usage = "key",
            .summary = "Names the form that a value is kept in.",
            .tips = "nondeterministic_output"},
    Command{.name = "object|refcount",
            .run = object_refcount,
            .arity = 3,
            .flags = kReadOnly,
            .keys = key_at(2, kInspects),
            .usage = "key",
            .summary = "Returns how many keys share a value, which is always one.",
            .tips = "nondeterministic_output"},
    help_command("object|help"),
};

}  // namespace

Commands key_commands() { return kCommands; }

}  // namespace keel::keys

#include "dump.hpp"

#include "keel/deadline.hpp"
#include "keel/owned_args.hpp"
#include "keel/services/usage.h"
#include "payload.hpp"

namespace keel::rdb {
namespace {

struct RestoreOptions {
  bool may_replace = false;
  bool is_absolute = false;
  keel_usage_kind usage_kind = KEEL_USAGE_UNUSED;
  int64_t usage = 0;
};

Result<RestoreOptions> parse_restore(Options options) {
  RestoreOptions parsed;
  while (options.more()) {
    if (options.take("replace")) {
      parsed.may_replace = true;
    } else if (options.take("absttl")) {
      parsed.is_absolute = true;
    } else if (parsed.usage_kind != KEEL_USAGE_FREQUENCY && options.take("idletime", 1)) {
      parsed.usage_kind = KEEL_USAGE_IDLE;
      parsed.usage = options.integer();
      if (parsed.usage < 0) options.reject("ERR Invalid IDLETIME value, must be >= 0");
    } else if (parsed.usage_kind != KEEL_USAGE_IDLE && options.take("freq", 1)) {
      parsed.usage_kind = KEEL_USAGE_FREQUENCY;
      parsed.usage = options.integer();
      if (!std::in_range<uint8_t>(parsed.usage)) {
        options.reject("ERR Invalid FREQ value, must be >= 0 and <= 255");
      }
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  return parsed;
}

void restore_usage(Key& key, const RestoreOptions& options) {
  const auto* usage = find_table<keel_usage_service>(KEEL_USAGE_SERVICE);
  uint32_t stamp = 0;
  if (options.usage_kind != KEEL_USAGE_UNUSED && usage != nullptr &&
      usage->stamp_for(options.usage_kind, options.usage, &stamp)) {
    api.keyspace->set_stamp(api.host, key.abi(), stamp);
  }
}

Result<> dump(Call& call) {
  const Key key = call.read_key(1);
  return key ? call.reply(KEEL_TRY(payload_of(key))) : call.reply(kNull);
}

Result<> restore(Call& call) {
  const RestoreOptions options = KEEL_TRY(parse_restore(call.options_from(4)));
  Key key = call.edit_key(1);
  if (key && !options.may_replace) return fail("BUSYKEY Target key name already exists.");
  const int64_t time = KEEL_TRY(call.integer(2));
  if (time < 0) return fail("ERR Invalid TTL value, must be >= 0");
  const When when = options.is_absolute ? When::kAtMilliseconds : When::kInMilliseconds;
  const int64_t deadline = time == 0 ? kNever : KEEL_TRY(to_deadline(call, when, call[2], 0));

  // The old value stays until the new one is known to be whole.
  Key staged(KEEL_STAGING_DATABASE, call[1]);
  KEEL_TRY(restore_payload(call[3], staged, deadline));
  if (is_already_over(deadline)) {
    staged.remove();
    if (key.erase()) call.effect("DEL", call[1]);
    return call.reply(kOk);
  }
  if (key) key.remove();
  api.keyspace->move(api.host, staged.abi(), key.abi());
  restore_usage(key, options);
  key.changed(KEEL_CLASS_GENERIC, "restore");

  if (time != 0 && !options.is_absolute && call.is_recorded()) {
    OwnedArgs effect{"RESTORE", call[1], Digits(deadline)};
    for (const Bytes word : call.args_from(3)) effect.add(word);
    effect.add("ABSTTL");
    call.effect(effect);
  }
  return call.reply(kOk);
}

constexpr Command restore_command(const char* name, uint32_t flags, const char* summary) {
  return {
      .name = name,
      .run = restore,
      .arity = -4,
      .flags = kWrite | kDenyOom | flags,
      .categories = KEEL_CATEGORY_DANGEROUS,
      .keys = key_at(1, kOverwrites),
      .usage = "key milliseconds payload [REPLACE] [ABSTTL] [IDLETIME seconds | FREQ frequency]",
      .summary = summary};
}

constexpr std::array kCommands{
    Command{.name = "dump",
            .run = dump,
            .arity = 2,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key",
            .summary = "Returns a value in the form that RESTORE takes.",
            .tips = "nondeterministic_output"},
    restore_command("restore", 0, "Makes a key of what DUMP returned."),
    restore_command("restore-asking", kAsking,
                    "RESTORE, for a key on its way between the nodes of a cluster."),
};

}  // namespace

Commands dump_commands() { return kCommands; }

}  // namespace keel::rdb

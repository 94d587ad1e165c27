// Commands that find keys.
#include "commands.hpp"
#include "keel/glob.hpp"
#include "keel/scan.hpp"
#include "keel/text.hpp"

namespace keel::keys {
namespace {

Result<> keys(Call& call) {
  size_t count = 0;
  call.out().array();
  for_each_key(call.db(), [&](const Key& key) {
    if (!glob_matches(call[1], key.name()) || (key.has_deadline() && has_passed(key.deadline()))) {
      return;
    }
    call.out().add(key.name());
    ++count;
  });
  call.out().end(count);
  return {};
}

Result<> scan(Call& call) {
  const uint64_t start = KEEL_TRY(to_cursor(call[1]));
  Scan scan;
  std::optional<std::string> type;
  Options options = call.options_from(2);
  while (options.more()) {
    if (options.take("type")) {
      type = to_lower(options.next());
    } else if (!scan.take_option(options)) {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());

  OwnedArgs expired;
  const uint64_t next = scan.walk(start, [&](uint64_t cursor) {
    return scan_keys(call.db(), cursor, [&](const Key& key) {
      if (!scan.visit(key.name())) return;
      if (key.has_deadline() && has_passed(key.deadline())) {
        expired.add(key.name());
      } else if (!type || is_word(key.type()->name, *type)) {
        scan.add(key.name());
      }
    });
  });
  // Opening them is what removes them; operators run SCAN to that end.
  for (const Bytes name : expired.view()) call.edit_key(name);
  return scan.reply(call, next);
}

Result<> randomkey(Call& call) {
  // Where expired keys are only hidden, every key might be one.
  constexpr int kMostHidden = 100;
  int hidden = 0;
  for (keel_key sampled; api.keyspace->sample(api.host, call.db(), false, &sampled);) {
    const std::string name(from_abi(sampled.name));
    if (Key(call.db(), name, KEEL_OPEN_NO_TOUCH)) return call.reply(name);
    if (Key(call.db(), name, KEEL_OPEN_NO_TOUCH | KEEL_OPEN_EXPIRED) && ++hidden == kMostHidden) {
      return call.reply(name);
    }
  }
  return call.reply(kNull);
}

constexpr std::array kCommands{
    Command{.name = "keys",
            .run = keys,
            .arity = 2,
            .flags = kReadOnly,
            .categories = KEEL_CATEGORY_DANGEROUS,
            .usage = "pattern",
            .summary = "Returns every key that matches, in one long step.",
            .tips = "request_policy:all_shards nondeterministic_output_order"},
    Command{.name = "scan",
            .run = scan,
            .arity = -2,
            .flags = kReadOnly,
            .usage = "cursor [MATCH pattern] [COUNT count] [TYPE type]",
            .summary = "Walks through the keys, a few at a time.",
            .tips = "nondeterministic_output request_policy:special response_policy:special"},
    Command{.name = "randomkey",
            .run = randomkey,
            .arity = 1,
            .flags = kReadOnly,
            .summary = "Returns any key.",
            .tips = "request_policy:all_shards response_policy:special nondeterministic_output"},
};

}  // namespace

Commands search_commands() { return kCommands; }

}  // namespace keel::keys

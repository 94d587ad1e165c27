#include "dump.hpp"

#include "fields.hpp"
#include "keel/deadline.hpp"
#include "payload.hpp"
#include "values.hpp"

namespace keel::rdb {
namespace {

Result<> dump(Call& call) {
  const Key key = call.read_key(1);
  if (!key) return call.reply(kNull);
  const keel_codec* codec = codec_of(key.type());
  if (codec == nullptr || codec->tag_for == nullptr) {
    return fail("ERR values of type '{}' cannot be saved", key.type()->name);
  }
  FieldWriter writer(true);
  const uint8_t tag = codec->tag_for(key.abi());
  RecordWriter(&writer).fixed(tag);
  codec->save(key.abi(), &writer);
  seal(writer.output(), version_for(tag));
  return call.reply(writer.output());
}

// Gives `staged`, a missing key, the value in the payload; or leaves it missing.
Result<> decode(Bytes payload, Key& staged, int64_t deadline) {
  const std::optional<Bytes> fields = unseal(payload);
  if (!fields) return fail("ERR DUMP payload version or checksum are wrong");
  if (const keel_codec* codec = fields->empty() ? nullptr : codec_reading(fields->front())) {
    FieldReader reader(fields->substr(1));
    keel_error error{};
    const auto tag = static_cast<uint8_t>(fields->front());
    if (codec->load(staged.abi(), tag, deadline, &reader, &error) && staged) return {};
    if (staged) staged.remove();
  }
  return fail("ERR Bad data format");
}

Result<> restore(Call& call) {
  bool may_replace = false;
  bool is_absolute = false;
  Options options = call.options_from(4);
  while (options.more()) {
    if (options.take("replace")) {
      may_replace = true;
    } else if (options.take("absttl")) {
      is_absolute = true;
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  Key key = call.edit_key(1);
  if (key && !may_replace) return fail("BUSYKEY Target key name already exists.");
  const int64_t time = KEEL_TRY(call.integer(2));
  if (time < 0) return fail("ERR Invalid TTL value, must be >= 0");
  const When when = is_absolute ? When::kAtMilliseconds : When::kInMilliseconds;
  const int64_t deadline = time == 0 ? kNever : KEEL_TRY(to_deadline(call, when, call[2], 0));

  // The old value stays until the new one is known to be whole.
  Key staged(KEEL_STAGING_DATABASE, call[1]);
  KEEL_TRY(decode(call[3], staged, deadline));
  if (is_already_over(deadline)) {
    staged.remove();
    if (key.erase()) call.effect("DEL", call[1]);
    return call.reply(kOk);
  }
  if (key) key.remove();
  api.keyspace->move(api.host, staged.abi(), key.abi());
  key.changed(KEEL_CLASS_GENERIC, "restore");
  if (time != 0 && !is_absolute)
    call.effect("RESTORE", call[1], deadline, call[3], "REPLACE", "ABSTTL");
  return call.reply(kOk);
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
    Command{.name = "restore",
            .run = restore,
            .arity = -4,
            .flags = kWrite | kDenyOom,
            .categories = KEEL_CATEGORY_DANGEROUS,
            .keys = key_at(1, kOverwrites),
            .usage = "key milliseconds payload [REPLACE] [ABSTTL]",
            .summary = "Makes a key of what DUMP returned."},
};

}  // namespace

Commands dump_commands() { return kCommands; }

}  // namespace keel::rdb

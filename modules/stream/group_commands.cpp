// XGROUP.
#include "commands.hpp"

namespace keel::stream {
namespace {

constexpr Bytes kNeedsKey =
    "ERR The XGROUP subcommand requires the key to exist. Note that for CREATE you may want to use "
    "the MKSTREAM option to create an empty stream automatically.";

struct CursorOptions {
  bool may_create = false;
  int64_t entries_read = kUnknown;
};

Result<CursorOptions> to_cursor_options(const Call& call, bool is_creating) {
  CursorOptions given;
  Options options = call.options_from(5);
  while (options.more()) {
    if (is_creating && options.take("mkstream")) {
      given.may_create = true;
    } else if (options.take("entriesread", 1)) {
      given.entries_read = options.integer();
      if (given.entries_read < kUnknown) {
        options.reject("ERR value for ENTRIESREAD must be positive or -1");
      }
    } else {
      options.reject(call.misused_subcommand().value().message);
    }
  }
  KEEL_TRY(options.finish());
  if (call.size() > 8) return call.misused_subcommand();
  return given;
}

Result<Editing<Stream>> edit_existing(const Call& call) {
  auto stream = call.edit<Stream>(2);
  if (stream && !*stream) return fail(kNeedsKey);
  return stream;
}

Result<> create(Call& call) {
  const CursorOptions options = KEEL_TRY(to_cursor_options(call, true));
  auto stream = KEEL_TRY(options.may_create ? call.edit<Stream>(2) : edit_existing(call));
  const Id end = stream ? stream->log().last_id : kLowestId;
  const Id id = call[4] == "$" ? end : KEEL_TRY(to_id(call[4]));

  const bool is_new_key = !stream;
  if (is_new_key) stream->initialize();
  if (stream->log().add_group(call[3], {id, options.entries_read}) == nullptr) {
    return fail("BUSYGROUP Consumer Group name already exists");
  }
  is_new_key ? stream.changed("xgroup-create") : stream->announce("xgroup-create");
  return call.reply(kOk);
}

Result<> set_id(Call& call) {
  const CursorOptions options = KEEL_TRY(to_cursor_options(call, false));
  auto stream = KEEL_TRY(edit_existing(call));
  Group* group = KEEL_TRY(subcommand_group_of(call, *stream));
  const Id id = call[4] == "$" ? stream->log().last_id : KEEL_TRY(to_position(call[4]));
  group->cursor = {id, options.entries_read};
  stream->announce("xgroup-setid");
  return call.reply(kOk);
}

Result<> destroy_group(Call& call) {
  auto stream = KEEL_TRY(edit_existing(call));
  if (stream->log().groups.erase(Text(call[3])) == 0) return call.reply(0);
  stream->announce("xgroup-destroy");
  return call.reply(1);
}

Result<> create_consumer(Call& call) {
  auto stream = KEEL_TRY(edit_existing(call));
  Group* group = KEEL_TRY(subcommand_group_of(call, *stream));
  if (group->add_consumer(call[4], call.now()) == nullptr) return call.reply(0);
  stream->announce("xgroup-createconsumer");
  return call.reply(1);
}

Result<> delete_consumer(Call& call) {
  auto stream = KEEL_TRY(edit_existing(call));
  Group* group = KEEL_TRY(subcommand_group_of(call, *stream));
  const Consumer* consumer = group->consumer(call[4]);
  if (consumer == nullptr) return call.reply(0);
  const size_t pending = consumer->pending.size();
  group->remove_consumer(*consumer);
  stream->announce("xgroup-delconsumer");
  return call.reply(pending);
}

constexpr std::array kCommands{
    Command{.name = "xgroup|create",
            .run = create,
            .arity = -5,
            .flags = kWrite | kDenyOom,
            .keys = key_at(2, kInserts),
            .usage = "key group id|$ [MKSTREAM] [ENTRIESREAD count]",
            .summary = "Adds a consumer group that reads the entries past an id."},
    Command{.name = "xgroup|setid",
            .run = set_id,
            .arity = -5,
            .flags = kWrite,
            .keys = key_at(2),
            .usage = "key group id|$ [ENTRIESREAD count]",
            .summary = "Makes a group read on from another id."},
    Command{.name = "xgroup|destroy",
            .run = destroy_group,
            .arity = 4,
            .flags = kWrite,
            .keys = key_at(2, kDeletesFrom),
            .usage = "key group",
            .summary = "Removes a group with its consumers and pending entries."},
    Command{.name = "xgroup|createconsumer",
            .run = create_consumer,
            .arity = 5,
            .flags = kWrite | kDenyOom,
            .keys = key_at(2, kInserts),
            .usage = "key group consumer",
            .summary = "Adds a consumer to a group."},
    Command{.name = "xgroup|delconsumer",
            .run = delete_consumer,
            .arity = 5,
            .flags = kWrite,
            .keys = key_at(2, kDeletesFrom),
            .usage = "key group consumer",
            .summary = "Removes a consumer, and returns how many entries were pending for it."},
    help_command("xgroup|help"),
};

}  // namespace

Commands group_commands() { return kCommands; }

}  // namespace keel::stream

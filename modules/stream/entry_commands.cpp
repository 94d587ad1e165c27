// Commands that look entries up, remove them, or set what a stream remembers of them.
#include <algorithm>

#include "commands.hpp"

namespace keel::stream {
namespace {

Result<> xlen(Call& call) {
  const auto stream = KEEL_TRY(call.read<Stream>(1));
  return call.reply(stream ? stream->log().entries.size() : 0);
}

Result<> reply_range(const Call& call, Range range, Direction direction) {
  int64_t count = INT64_MAX;
  Options options = call.options_from(4);
  while (options.take("count", 1)) count = options.integer();
  KEEL_TRY(options.finish());

  const auto stream = KEEL_TRY(call.read<Stream>(1));
  if (!stream) return call.out().array(0), Result<>();
  if (count <= 0) return call.reply(kNullArray);
  write_entries(call.out(), stream->log().entries, range, count, direction);
  return {};
}

Result<> xrange(Call& call) {
  return reply_range(call, KEEL_TRY(to_range(call[2], call[3])), Direction::kForward);
}

Result<> xrevrange(Call& call) {
  return reply_range(call, KEEL_TRY(to_range(call[3], call[2])), Direction::kBackward);
}

Result<> xdel(Call& call) {
  auto stream = KEEL_TRY(call.edit<Stream>(1));
  if (!stream) return call.reply(0);
  KEEL_TRY(check_ids(call.args_from(2)));
  const auto removed = std::ranges::count_if(
      call.args_from(2), [&](Bytes id) { return stream->log().remove(*to_id(id)); });
  if (removed > 0) stream.changed("xdel", removed);
  return call.reply(removed);
}

Result<> xsetid(Call& call) {
  const Id last_id = KEEL_TRY(to_id(call[2]));
  std::optional<int64_t> entries_added;
  Id max_removed_id = kLowestId;
  Options options = call.options_from(3);
  while (options.more()) {
    if (options.take("entriesadded", 1)) {
      entries_added = options.integer();
      if (entries_added < 0) options.reject("ERR entries_added must be positive");
    } else if (options.take("maxdeletedid", 1)) {
      max_removed_id = options.accept(to_id(options.next()));
      if (last_id < max_removed_id) {
        options.reject(
            "ERR The ID specified in XSETID is smaller than the provided max_deleted_entry_id");
      }
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());

  auto stream = KEEL_TRY(call.edit<Stream>(1));
  if (!stream) return fail(kNoSuchKey);
  Log& log = stream->log();
  // The logs of Redis 7.0 can hold what only later versions refuse.
  if (last_id < log.max_removed_id && !call.is_replayed()) {
    return fail("ERR The ID specified in XSETID is smaller than current max_deleted_entry_id");
  }
  if (const auto top = log.entries.last(); top && last_id < top->id()) {
    return fail("ERR The ID specified in XSETID is smaller than the target stream top item");
  }
  if (entries_added && std::cmp_less(*entries_added, log.entries.size())) {
    return fail(
        "ERR The entries_added specified in XSETID is smaller than the target stream length");
  }
  log.last_id = last_id;
  if (entries_added) log.entries_added = *entries_added;
  if (max_removed_id != kLowestId) log.max_removed_id = max_removed_id;
  stream->announce("xsetid");
  return call.reply(kOk);
}

constexpr std::array kCommands{
    Command{.name = "xlen",
            .run = xlen,
            .arity = 2,
            .flags = kReadOnly | kFast,
            .keys = key_at(1, kInspects),
            .usage = "key",
            .summary = "Counts the entries of a stream."},
    Command{.name = "xrange",
            .run = xrange,
            .arity = -4,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key low high [COUNT count]",
            .summary = "Returns the entries between two ids, oldest first."},
    Command{.name = "xrevrange",
            .run = xrevrange,
            .arity = -4,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key high low [COUNT count]",
            .summary = "Returns the entries between two ids, newest first."},
    Command{.name = "xdel",
            .run = xdel,
            .arity = -3,
            .flags = kWrite | kFast,
            .keys = key_at(1, kDeletesFrom),
            .usage = "key id [id ...]",
            .summary = "Removes entries from a stream."},
    Command{.name = "xsetid",
            .run = xsetid,
            .arity = -3,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1),
            .usage = "key last-id [ENTRIESADDED count] [MAXDELETEDID id]",
            .summary = "Sets the id that new entries must be past, and a stream's counters."},
};

}  // namespace

Commands entry_commands() { return kCommands; }

}  // namespace keel::stream

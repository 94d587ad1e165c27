// XINFO.
#include <algorithm>

#include "commands.hpp"

namespace keel::stream {
namespace {

constexpr int64_t kUsualCount = 10;

Result<Reading<Stream>> read_existing(const Call& call) {
  auto stream = call.read<Stream>(2);
  if (stream && !*stream) return fail(kNoSuchKey);
  return stream;
}

// Writes an array of the first `limit` elements.
void write_first(Reply out, const auto& elements, size_t limit, auto write) {
  size_t count = std::min(elements.size(), limit);
  out.array(count);
  for (auto at = elements.begin(); count > 0; --count) write(*at++);
}

// Seven fields. The nodes are in a plain tree, which is reported as a radix tree with one root.
void write_counters(Reply out, const Log& log) {
  out.field("length", log.entries.size());
  out.field("radix-tree-keys", log.entries.nodes().size());
  out.field("radix-tree-nodes", log.entries.nodes().size() + 1);
  out.field("last-generated-id", IdText(log.last_id));
  out.field("max-deleted-entry-id", IdText(log.max_removed_id));
  out.field("entries-added", log.entries_added);
  out.field("recorded-first-entry-id", IdText(log.first_id()));
}

// Three fields.
void write_progress(Reply out, const Log& log, const Cursor& cursor) {
  out.field("last-delivered-id", IdText(cursor.last_id));
  out.add("entries-read");
  cursor.entries_read != kUnknown ? out.add(cursor.entries_read) : out.add(kNull);
  out.field("lag", log.lag(cursor));
}

void write_overview(Reply out, const Log& log) {
  const auto write_edge = [out](Bytes name, const std::optional<Entry>& entry) {
    out.add(name);
    entry ? write_entry(out, *entry) : out.add(kNull);
  };
  out.map(10);
  write_counters(out, log);
  out.field("groups", log.groups.size());
  write_edge("first-entry", log.entries.first());
  write_edge("last-entry", log.entries.last());
}

void write_full_consumer(Reply out, const Group& group, const Consumer& consumer, size_t limit) {
  out.map(5);
  out.field("name", consumer.name);
  out.field("seen-time", consumer.seen_time);
  out.field("active-time", consumer.active_time);
  out.field("pel-count", consumer.pending.size());
  out.add("pending");
  write_first(out, consumer.pending, limit, [&](Id id) {
    const Delivery& delivery = group.pending().at(id);
    out.tuple(IdText(id), delivery.time, delivery.count);
  });
}

void write_full_group(Reply out, const Log& log, Bytes name, const Group& group, size_t limit) {
  out.map(7);
  out.field("name", name);
  write_progress(out, log, group.cursor);
  out.field("pel-count", group.pending().size());
  out.add("pending");
  write_first(out, group.pending(), limit, [out](const auto& pending) {
    const auto& [id, delivery] = pending;
    out.tuple(IdText(id), delivery.owner->name, delivery.time, delivery.count);
  });
  out.add("consumers");
  out.array(group.consumers().size());
  for (const auto& named : group.consumers()) write_full_consumer(out, group, named.second, limit);
}

void write_full(Reply out, const Log& log, size_t limit) {
  out.map(9);
  write_counters(out, log);
  out.add("entries");
  write_entries(out, log.entries, {}, limit);
  out.add("groups");
  out.array(log.groups.size());
  for (const auto& [name, group] : log.groups) write_full_group(out, log, name, group, limit);
}

Result<> describe_stream(Call& call) {
  const auto stream = KEEL_TRY(read_existing(call));
  Options options = call.options_from(3);
  const bool is_full = options.take("full");
  const bool is_counted = is_full && options.take("count", 1);
  if (options.rest().size() != (is_counted ? 1 : 0)) return call.misused_subcommand();
  const int64_t count = is_counted ? KEEL_TRY(to_integer(options.next())) : kUsualCount;

  if (is_full) {
    write_full(call.out(), stream->log(), limit_of(count < 0 ? kUsualCount : count));
  } else {
    write_overview(call.out(), stream->log());
  }
  return {};
}

Result<> describe_groups(Call& call) {
  const auto stream = KEEL_TRY(read_existing(call));
  const Log& log = stream->log();
  const Reply out = call.out();
  out.array(log.groups.size());
  for (const auto& [name, group] : log.groups) {
    out.map(6);
    out.field("name", name);
    out.field("consumers", group.consumers().size());
    out.field("pending", group.pending().size());
    write_progress(out, log, group.cursor);
  }
  return {};
}

Result<> describe_consumers(Call& call) {
  const auto stream = KEEL_TRY(read_existing(call));
  const Group* group = KEEL_TRY(subcommand_group_of(call, *stream));
  const Reply out = call.out();
  out.array(group->consumers().size());
  for (const auto& [name, consumer] : group->consumers()) {
    const int64_t active = consumer.active_time;
    out.map(4);
    out.field("name", name);
    out.field("pending", consumer.pending.size());
    out.field("idle", elapsed(consumer.seen_time, call.now()));
    out.field("inactive", active != kUnknown ? elapsed(active, call.now()) : kUnknown);
  }
  return {};
}

constexpr std::array kCommands{
    Command{.name = "xinfo|stream",
            .run = describe_stream,
            .arity = -3,
            .flags = kReadOnly,
            .keys = key_at(2),
            .usage = "key [FULL [COUNT count]]",
            .summary = "Describes a stream; in full, with its entries, groups and consumers."},
    Command{.name = "xinfo|groups",
            .run = describe_groups,
            .arity = 3,
            .flags = kReadOnly,
            .keys = key_at(2),
            .usage = "key",
            .summary = "Describes the groups of a stream, and how far each lags behind."},
    Command{.name = "xinfo|consumers",
            .run = describe_consumers,
            .arity = 4,
            .flags = kReadOnly,
            .keys = key_at(2),
            .usage = "key group",
            .summary = "Describes the consumers of a group.",
            .tips = kVaries},
    help_command("xinfo|help"),
};

}  // namespace

Commands info_commands() { return kCommands; }

}  // namespace keel::stream

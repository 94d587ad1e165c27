// XACK and XPENDING.
#include <algorithm>

#include "commands.hpp"

namespace keel::stream {
namespace {

Result<> xack(Call& call) {
  auto stream = KEEL_TRY(call.edit<Stream>(1));
  Group* group = stream->group(call[2]);
  if (group == nullptr) return call.reply(0);
  KEEL_TRY(check_ids(call.args_from(3)));
  const auto acknowledged = std::ranges::count_if(
      call.args_from(3), [group](Bytes id) { return group->acknowledge(*to_id(id)); });
  if (acknowledged > 0) call.record();
  return call.reply(acknowledged);
}

struct Query {
  int64_t min_idle = 0;
  Range range;
  int64_t count = 0;
  std::optional<Bytes> consumer;
};

// Like Redis, it overlooks up to two words after the consumer.
Result<Query> to_query(const Call& call) {
  if (call.size() < 6 || call.size() > 9) return fail(kSyntaxError);
  Query query;
  Args rest = call.args_from(3);
  if (is_word(rest[0], "idle")) {
    query.min_idle = KEEL_TRY(to_integer(rest[1]));
    rest = rest.from(2);
    if (rest.size() < 3) return fail(kSyntaxError);
  }
  query.count = KEEL_TRY(to_integer(rest[2]));
  query.range = KEEL_TRY(to_range(rest[0], rest[1]));
  if (rest.size() > 3) query.consumer = rest[3];
  return query;
}

void write_summary(Reply out, const Group& group) {
  const Group::Pending& pending = group.pending();
  if (pending.empty()) return out.tuple(0, kNull, kNull, kNullArray);
  out.array(4);
  out.add(pending.size());
  out.add(IdText(pending.begin()->first));
  out.add(IdText(pending.rbegin()->first));
  out.array();
  size_t owners = 0;
  for (const auto& [name, consumer] : group.consumers()) {
    if (consumer.pending.empty()) continue;
    out.tuple(name, Digits(consumer.pending.size()));
    ++owners;
  }
  out.end(owners);
}

void write_matches(Reply out, const Group& group, const Query& query, int64_t now) {
  int64_t count = 0;
  // Returns whether to go on.
  const auto offer = [&](Id id, const Delivery& delivery) {
    if (count >= query.count || id > query.range.high) return false;
    if (const int64_t idle = elapsed(delivery.time, now); idle >= query.min_idle) {
      out.tuple(IdText(id), delivery.owner->name, idle, delivery.count);
      ++count;
    }
    return true;
  };
  const Group::Pending& all = group.pending();
  out.array();
  if (!query.consumer) {
    auto at = all.lower_bound(query.range.low);
    while (at != all.end() && offer(at->first, at->second)) ++at;
  } else if (const Consumer* consumer = group.consumer(*query.consumer)) {
    auto at = consumer->pending.lower_bound(query.range.low);
    while (at != consumer->pending.end() && offer(*at, all.at(*at))) ++at;
  }
  out.end(count);
}

Result<> xpending(Call& call) {
  std::optional<Query> query;
  if (call.size() > 3) query = KEEL_TRY(to_query(call));
  const auto stream = KEEL_TRY(call.read<Stream>(1));
  const Group* group = KEEL_TRY(group_of(call, *stream));
  query ? write_matches(call.out(), *group, *query, call.now()) : write_summary(call.out(), *group);
  return {};
}

constexpr std::array kCommands{
    Command{.name = "xack",
            .run = xack,
            .arity = -4,
            .flags = kWrite | kFast,
            .keys = key_at(1),
            .usage = "key group id [id ...]",
            .summary = "Marks delivered entries as dealt with, so that they are pending no more."},
    Command{.name = "xpending",
            .run = xpending,
            .arity = -3,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key group [[IDLE milliseconds] low high count [consumer]]",
            .summary = "Sums up or lists the entries that a group has yet to acknowledge.",
            .tips = kVaries},
};

}  // namespace

Commands pending_commands() { return kCommands; }

}  // namespace keel::stream

// XCLAIM and XAUTOCLAIM.
#include <algorithm>
#include <vector>

#include "commands.hpp"
#include "turn.hpp"

namespace keel::stream {
namespace {

// How pending entries change hands.
struct Terms {
  int64_t min_idle = 0;
  int64_t time = 0;
  int64_t count = kUnknown;  // of deliveries, if it is given
  bool ids_only = false;     // which is no delivery
  bool force = false;        // takes entries that are not pending too
};

// Returns whether the entry, which the stream has, is now the consumer's.
bool claim(Turn& turn, Id id, const Terms& terms, int64_t now) {
  const auto found = turn.group().pending().find(id);
  const bool is_pending = found != turn.group().pending().end();
  if (is_pending ? elapsed(found->second.time, now) < terms.min_idle : !terms.force) return false;
  const int64_t earlier = is_pending ? found->second.count : 1;
  const int64_t count = terms.ids_only ? earlier : incremented(earlier);
  turn.take(id, terms.time, terms.count >= 0 ? terms.count : count);
  return true;
}

void write_claimed(Reply out, const std::vector<Entry>& claimed, const Terms& terms) {
  out.array(claimed.size());
  for (const Entry& entry : claimed) {
    terms.ids_only ? out.add(IdText(entry.id())) : write_entry(out, entry);
  }
}

struct Request {
  Terms terms;
  std::vector<Id> ids;
  Id last_id;
};

Result<Request> to_request(const Call& call) {
  Request request;
  Terms& terms = request.terms;
  terms.min_idle = KEEL_TRY(to_integer(call[4], "ERR Invalid min-idle-time argument for XCLAIM"));
  terms.time = call.now();
  for (const Bytes text : call.args_from(5)) {
    const Result<Id> id = to_id(text);
    if (!id) break;
    request.ids.push_back(*id);
  }
  Options options = call.options_from(5 + request.ids.size());
  while (options.more()) {
    if (options.take("force")) {
      terms.force = true;
    } else if (options.take("justid")) {
      terms.ids_only = true;
    } else if (options.take("idle", 1)) {
      const int64_t idle = options.integer("ERR Invalid IDLE option argument for XCLAIM");
      terms.time = call.now() - std::max<int64_t>(idle, 0);
    } else if (options.take("time", 1)) {
      terms.time = options.integer("ERR Invalid TIME option argument for XCLAIM");
    } else if (options.take("retrycount", 1)) {
      terms.count = options.integer("ERR Invalid RETRYCOUNT option argument for XCLAIM");
    } else if (options.take("lastid", 1)) {
      request.last_id = options.accept(to_id(options.next()));
    } else {
      options.reject(fmt::format("ERR Unrecognized XCLAIM option '{}'", options.peek()));
    }
  }
  KEEL_TRY(options.finish());
  // The time comes from another machine's clock, so a senseless one is no error.
  if (terms.time < 0 || terms.time > call.now()) terms.time = call.now();
  return request;
}

// XREADGROUP is recorded as a forced claim of the next entry that also moves the cursor there. That
// entry counts as read, so that a replica knows a group's lag as well as its primary does.
void move_cursor(const Log& log, Cursor& cursor, const Request& request) {
  const Id id = request.last_id;
  if (request.terms.force && request.ids.size() == 1 && request.ids[0] == id) {
    const auto next = log.entries.first({.low = *cursor.last_id.next()});
    if (next && next->id() == id) return log.advance(cursor, id);
  }
  cursor.last_id = id;
}

Result<> xclaim(Call& call) {
  auto stream = KEEL_TRY(call.edit<Stream>(1));
  Group* group = KEEL_TRY(group_of(call, *stream));
  const Request request = KEEL_TRY(to_request(call));

  Turn turn(call, *stream, call[2], call[3]);
  if (request.last_id > group->cursor.last_id) {
    move_cursor(stream->log(), group->cursor, request);
    turn.record_cursor();
  }
  std::vector<Entry> claimed;
  for (const Id id : request.ids) {
    if (const auto entry = stream->log().entries.find(id); !entry) {
      turn.drop(id);
    } else if (claim(turn, id, request.terms, call.now())) {
      claimed.push_back(*entry);
    }
  }
  write_claimed(call.out(), claimed, request.terms);
  return {};
}

Result<> xautoclaim(Call& call) {
  constexpr int64_t kLooksPerClaim = 10;
  Terms terms{.time = call.now()};
  terms.min_idle =
      KEEL_TRY(to_integer(call[4], "ERR Invalid min-idle-time argument for XAUTOCLAIM"));
  const Id start = KEEL_TRY(to_range(call[5], "+")).low;
  size_t count = 100;
  Options options = call.options_from(6);
  while (options.more()) {
    if (options.take("count", 1)) {
      count = options.integer(1, INT64_MAX / 16, "ERR COUNT must be > 0");
    } else if (options.take("justid")) {
      terms.ids_only = true;
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  auto stream = KEEL_TRY(call.edit<Stream>(1));
  const Group::Pending& pending = KEEL_TRY(group_of(call, *stream))->pending();

  Turn turn(call, *stream, call[2], call[3]);
  std::vector<Entry> claimed;
  std::vector<IdText> dropped;
  auto next = pending.lower_bound(start);
  for (size_t looks = count * kLooksPerClaim;
       looks > 0 && next != pending.end() && claimed.size() + dropped.size() < count; --looks) {
    const Id id = next++->first;
    if (const auto entry = stream->log().entries.find(id); !entry) {
      turn.drop(id);
      dropped.emplace_back(id);
    } else if (claim(turn, id, terms, call.now())) {
      claimed.push_back(*entry);
    }
  }
  const Reply out = call.out();
  out.array(3);
  out.add(IdText(next != pending.end() ? next->first : kLowestId));
  write_claimed(out, claimed, terms);
  out.all(dropped);
  return {};
}

constexpr std::array kCommands{
    Command{.name = "xclaim",
            .run = xclaim,
            .arity = -6,
            .flags = kWrite | kFast,
            .keys = key_at(1),
            .usage = "key group consumer min-idle id [id ...] [IDLE milliseconds] [TIME unix-ms] "
                     "[RETRYCOUNT count] [FORCE] [JUSTID] [LASTID id]",
            .summary = "Hands pending entries to a consumer, if they have lain idle long enough.",
            .tips = kVaries},
    Command{.name = "xautoclaim",
            .run = xautoclaim,
            .arity = -6,
            .flags = kWrite | kFast,
            .keys = key_at(1, kDeletesFrom),
            .usage = "key group consumer min-idle start [COUNT count] [JUSTID]",
            .summary = "Searches a group's pending entries for idle ones, and claims them.",
            .tips = kVaries},
};

}  // namespace

Commands claim_commands() { return kCommands; }

}  // namespace keel::stream

// XREAD and XREADGROUP.
#include <vector>

#include "commands.hpp"
#include "keel/owned_args.hpp"
#include "keel/timeout.hpp"
#include "turn.hpp"

namespace keel::stream {
namespace {

struct Request {
  std::optional<Bytes> group;
  Bytes consumer;
  bool needs_acknowledgement = true;
  size_t limit = SIZE_MAX;
  std::optional<int64_t> timeout;
  Args keys;
  Args ids;
};

Result<int64_t> to_wait(const Call& call, Bytes text) {
  if (call.abi()->origin == KEEL_FROM_PROGRAM) {
    return fail("ERR {} command is not allowed with BLOCK option from scripts", call[0]);
  }
  return to_millisecond_timeout(text, call.now());
}

Failure only_for_groups(Bytes option) {
  return fail("ERR The {} option is only supported by XREADGROUP. You called XREAD instead.",
              option);
}

Result<Request> to_request(const Call& call, bool is_for_group) {
  Request request;
  Options options = call.options_from(1);
  while (!options.take("streams", 1)) {
    if (options.take("count", 1)) {
      request.limit = limit_of(KEEL_TRY(to_integer(options.next())));
    } else if (options.take("block", 1)) {
      request.timeout = KEEL_TRY(to_wait(call, options.next()));
    } else if (options.take("group", 2)) {
      if (!is_for_group) return only_for_groups("GROUP");
      request.group = options.next();
      request.consumer = options.next();
    } else if (options.take("noack")) {
      if (!is_for_group) return only_for_groups("NOACK");
      request.needs_acknowledgement = false;
    } else {
      return fail(kSyntaxError);
    }
  }
  const Args rest = options.rest();
  if (rest.size() % 2 != 0) {
    return fail(
        "ERR Unbalanced '{}' list of streams: for each stream key an ID or '{}' must be specified.",
        call.name(), is_for_group ? '>' : '$');
  }
  if (is_for_group && !request.group) return fail("ERR Missing GROUP option for XREADGROUP");
  request.keys = rest.first(rest.size() / 2);
  request.ids = rest.from(rest.size() / 2);
  return request;
}

// A key specification cannot tell the word STREAMS from a group or a consumer of that name.
bool find_keys(Args args, KeyVisitor visit) {
  size_t at = 1;
  while (at < args.size() && !is_word(args[at], "streams")) {
    at += is_word(args[at], "group") ? 3 : is_word(args[at], "noack") ? 1 : 2;
  }
  const size_t first = at + 1;
  if (first >= args.size() || (args.size() - first) % 2 != 0) return false;
  for (size_t i = 0; i < (args.size() - first) / 2; ++i) visit(first + i, kReads);
  return true;
}

// One of the streams to read.
struct Source {
  Stream stream;
  std::optional<Id> after;  // none for ">", which follows the group's cursor
};

Result<std::optional<Id>> to_start(const Request& request, const Stream& stream, Bytes text) {
  if (text == "$" && request.group) {
    return fail(
        "ERR The $ ID is meaningless in the context of XREADGROUP: you want to read the history of "
        "this consumer by specifying a proper ID, or use the > ID to get new messages. The $ ID "
        "would just return an empty result set.");
  }
  if (text == ">" && !request.group) {
    return fail(
        "ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> "
        "<consumer> option.");
  }
  if (text == "$") return stream ? stream.log().last_id : kLowestId;
  if (text == ">") return std::nullopt;
  return KEEL_TRY(to_id(text));
}

Result<std::vector<Source>> open_sources(const Call& call, const Request& request) {
  std::vector<Source> sources;
  sources.reserve(request.keys.size());
  for (size_t i = 0; i < request.keys.size(); ++i) {
    const Stream stream = *KEEL_TRY(call.read<Stream>(request.keys[i]));
    if (request.group && stream.group(*request.group) == nullptr) {
      return fail("NOGROUP No such key '{}' or consumer group '{}' in XREADGROUP with GROUP option",
                  stream.name(), *request.group);
    }
    sources.push_back({stream, KEEL_TRY(to_start(request, stream, request.ids[i]))});
  }
  return sources;
}

// The reply, which names only the streams that have something to show.
class Sections {
 public:
  explicit Sections(Reply out) : out_(out) {}

  // An array of entries is to follow.
  Reply begin(Bytes key) {
    if (count_++ == 0) out_.begin(out_.is_resp3() ? KEEL_MAP : KEEL_ARRAY, KEEL_COUNT_LATER);
    if (!out_.is_resp3()) out_.array(2);
    out_.add(key);
    return out_;
  }

  // Returns whether there is a reply.
  bool finish() const {
    if (count_ > 0) out_.end(count_);
    return count_ > 0;
  }

 private:
  Reply out_;
  size_t count_ = 0;
};

// What lies past an id, if anything does.
std::optional<Range> unread(const Stream& stream, Id after) {
  const auto last = stream ? stream.log().entries.last() : std::nullopt;
  if (!last || last->id() <= after) return std::nullopt;
  return Range{.low = *after.next()};
}

void deliver_new(const Call& call, const Request& request, const Stream& stream, Turn& turn,
                 Sections& sections) {
  Cursor& cursor = turn.group().cursor;
  const auto range = unread(stream, cursor.last_id);
  if (!range) return;
  const Reply out = sections.begin(stream.name());
  const auto deliver = [&](const Entry& entry) {
    stream.log().advance(cursor, entry.id());
    if (request.needs_acknowledgement) turn.take(entry.id(), call.now(), 1);
    write_entry(out, entry);
  };
  out.array();
  out.end(stream.log().entries.walk(*range, Direction::kForward, request.limit, deliver));
  if (!request.needs_acknowledgement) turn.record_cursor();
}

void deliver_again(const Request& request, const Source& source, Turn& turn, Sections& sections) {
  const Reply out = sections.begin(source.stream.name());
  const Set<Id>& pending = turn.consumer().pending;
  size_t count = 0;
  out.array();
  for (auto id = pending.upper_bound(*source.after); id != pending.end() && count < request.limit;
       ++id, ++count) {
    if (const auto entry = source.stream.log().entries.find(*id)) {
      turn.repeat(*id);
      write_entry(out, *entry);
    } else {
      out.tuple(IdText(*id), kNullArray);
    }
  }
  out.end(count);
}

Result<> park_or_give_up(const Call& call, const Request& request, Args resumed_with) {
  const bool is_parked = request.timeout && call.park({.keys = request.keys,
                                                       .type = &kTypeOf<Stream>,
                                                       .wake_on_removal = request.group.has_value(),
                                                       .timeout = *request.timeout,
                                                       .args = resumed_with});
  return is_parked ? Result<>() : call.reply(kNullArray);
}

Result<> xread(Call& call) {
  const Request request = KEEL_TRY(to_request(call, false));
  const std::vector<Source> sources = KEEL_TRY(open_sources(call, request));
  Sections sections(call.out());
  for (const auto& [stream, after] : sources) {
    if (const auto range = unread(stream, *after)) {
      write_entries(sections.begin(stream.name()), stream.log().entries, *range, request.limit);
      if (call.out().abandoned()) break;
    }
  }
  if (sections.finish()) return {};

  // "$" keeps the meaning that it has now.
  OwnedArgs pinned;
  if (request.timeout && !call.abi()->resumed) {
    pinned = OwnedArgs(call.args().first(call.size() - sources.size()));
    for (const Source& source : sources) pinned.add(IdText(*source.after));
  }
  return park_or_give_up(call, request, pinned);
}

Result<> xreadgroup(Call& call) {
  const Request request = KEEL_TRY(to_request(call, true));
  std::vector<Source> sources = KEEL_TRY(open_sources(call, request));
  Sections sections(call.out());
  for (Source& source : sources) {
    Turn turn(call, source.stream, *request.group, request.consumer);
    if (source.after) {
      deliver_again(request, source, turn, sections);
    } else {
      deliver_new(call, request, source.stream, turn, sections);
    }
  }
  return sections.finish() ? Result<>() : park_or_give_up(call, request, {});
}

// The first half of what follows STREAMS.
constexpr KeySpecs streams_from(int index) {
  return KeySpecs({"STREAMS", index, KEEL_KEYS_RANGE, -1, 1, 2, kReads});
}

constexpr std::array kCommands{
    Command{.name = "xread",
            .run = xread,
            .arity = -4,
            .flags = kReadOnly | kBlocking,
            .keys = streams_from(1),
            .usage = "[COUNT count] [BLOCK milliseconds] STREAMS key [key ...] id|$ [id|$ ...]",
            .summary = "Returns the entries past an id from each stream, and can wait for some.",
            .find_keys = find_keys},
    Command{.name = "xreadgroup",
            .run = xreadgroup,
            .arity = -7,
            .flags = kWrite | kBlocking,
            .keys = streams_from(4),
            .usage = "GROUP group consumer [COUNT count] [BLOCK milliseconds] [NOACK] "
                     "STREAMS key [key ...] id|> [id|> ...]",
            .summary = "Delivers to a consumer the entries that are new to its group, or its own "
                       "pending ones again.",
            .find_keys = find_keys},
};

}  // namespace

Commands read_commands() { return kCommands; }

}  // namespace keel::stream

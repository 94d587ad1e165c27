// Commands on parts of a string.
#include <algorithm>

#include "commands.hpp"
#include "keel/index_range.hpp"

namespace keel::string {
namespace {

Result<> write_at(const Call& call, String& string, size_t offset, Bytes text) {
  const size_t end = offset + text.size();
  if (end > String::max_size() && !call.is_replayed()) {
    return fail("ERR string exceeds maximum allowed size (proto-max-bulk-len)");
  }
  put(string.set_size(std::max(end, string.bytes().size())) + offset, text);
  return {};
}

Result<> strlen(Call& call) { return call.reply(KEEL_TRY(call.read<String>(1))->bytes().size()); }

Result<> append(Call& call) {
  auto string = KEEL_TRY(call.edit<String>(1));
  if (string) {
    KEEL_TRY(write_at(call, *string, string->bytes().size(), call[2]));
  } else {
    string->assign(call[2], kNever);
  }
  string.changed("append");
  return call.reply(string->bytes().size());
}

Result<> setrange(Call& call) {
  const int64_t offset = KEEL_TRY(call.integer(2));
  if (offset < 0) return fail("ERR offset is out of range");
  auto string = KEEL_TRY(call.edit<String>(1));
  if (!call[3].empty()) {
    KEEL_TRY(write_at(call, *string, offset, call[3]));
    string.changed("setrange");
  }
  return call.reply(string->bytes().size());
}

Result<> getrange(Call& call) {
  const int64_t first = KEEL_TRY(call.integer(2));
  const int64_t last = KEEL_TRY(call.integer(3));
  const Bytes text = KEEL_TRY(call.read<String>(1))->bytes();
  const auto size = static_cast<int64_t>(text.size());
  if (first < 0 && last < 0 && first > last) return call.reply("");
  // Unlike in a list, an end before the start of the string counts as its first byte.
  const IndexRange range = to_index_range(first, std::max(last, -size), text.size());
  return call.reply(text.substr(range.first, range.count));
}

constexpr std::array kCommands{
    Command{.name = "strlen",
            .run = strlen,
            .arity = 2,
            .flags = kReadOnly | kFast,
            .keys = key_at(1, kInspects),
            .usage = "key",
            .summary = "Returns the size of a string."},
    Command{.name = "append",
            .run = append,
            .arity = 3,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1, kInserts),
            .usage = "key value",
            .summary = "Adds bytes to the end of a string."},
    Command{.name = "setrange",
            .run = setrange,
            .arity = 4,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1),
            .usage = "key offset value",
            .summary = "Overwrites part of a string, padding it with zeros."},
    Command{.name = "getrange",
            .run = getrange,
            .arity = 4,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key first last",
            .summary = "Returns part of a string."},
    Command{.name = "substr",
            .run = getrange,
            .arity = 4,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key first last",
            .summary = "An older name for GETRANGE."},
};

}  // namespace

Commands range_commands() { return kCommands; }

}  // namespace keel::string

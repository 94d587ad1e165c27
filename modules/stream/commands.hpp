// The module's commands, by the file that has them, and what several of those files need.
#pragma once

#include "keel/abi/codec.h"
#include "keel/command.hpp"
#include "stream.hpp"

namespace keel::stream {

Commands entry_commands();
Commands read_commands();
Commands group_commands();
Commands pending_commands();
Commands claim_commands();
Commands info_commands();

const keel_codec& codec();

inline constexpr const char* kVaries = "nondeterministic_output";

// For a COUNT where 0 or less stands for no limit.
constexpr size_t limit_of(int64_t count) { return count > 0 ? count : SIZE_MAX; }

// Commands read all their ids before they act on any, so that a bad one changes nothing.
inline Result<> check_ids(Args texts) {
  for (const Bytes text : texts) KEEL_TRY(to_id(text));
  return {};
}

// The group named by argument 2, of the stream named by argument 1.
template <class AnyStream>
auto group_of(const Call& call, AnyStream& stream) -> Result<decltype(stream.group({}))> {
  if (auto* group = stream.group(call[2])) return group;
  return fail("NOGROUP No such key '{}' or consumer group '{}'", call[1], call[2]);
}

// The same for a subcommand, where those are arguments 3 and 2 and the stream exists.
template <class AnyStream>
auto subcommand_group_of(const Call& call, AnyStream& stream)
    -> Result<decltype(stream.group({}))> {
  if (auto* group = stream.group(call[3])) return group;
  return fail("NOGROUP No such consumer group '{}' for key name '{}'", call[3], call[2]);
}

inline void write_entry(Reply out, const Entry& entry) {
  out.array(2);
  out.add(IdText(entry.id()));
  out.array(2 * entry.field_count());
  entry.for_each_word([out](Bytes word) { out.add(word); });
}

inline void write_entries(Reply out, const Entries& entries, Range range, size_t limit,
                          Direction direction = Direction::kForward) {
  out.array();
  out.end(
      entries.walk(range, direction, limit, [out](const Entry& one) { write_entry(out, one); }));
}

}  // namespace keel::stream

// What the commands for scripts and those for functions share.
#pragma once

#include "keel/command.hpp"

namespace keel::scripting {

inline constexpr const char* kToAllShards =
    "request_policy:all_shards response_policy:all_succeeded";
inline constexpr const char* kToAnyShard =
    "request_policy:all_shards response_policy:one_succeeded";

// Declares a command that runs a program, such as EVAL. With kReadOnly it only reads.
constexpr Command running_command(const char* name, uint32_t flags, Handler run,
                                  uint32_t (*flags_for)(Call&), const char* usage,
                                  const char* summary) {
  return {.name = name,
          .run = run,
          .arity = -3,
          .flags = flags | kNoScript | kStale | kSkipMonitor | kNoMandatoryKeys,
          .keys = keys_counted_at(2, flags == kReadOnly ? kReads : kUpdates | kAndReads),
          .usage = usage,
          .summary = summary,
          .flags_for = flags_for};
}

// Whether the arguments of a FLUSH subcommand are right. Both of its modes free at once.
inline bool has_flush_mode(const Call& call) {
  return call.size() == 2 ||
         (call.size() == 3 && (is_word(call[2], "sync") || is_word(call[2], "async")));
}

}  // namespace keel::scripting

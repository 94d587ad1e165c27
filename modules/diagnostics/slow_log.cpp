#include "slow_log.hpp"

#include <algorithm>

namespace keel::diagnostics {
namespace {

constexpr size_t kMostArguments = 32;
constexpr size_t kLongestArgument = 128;
constexpr int64_t kDefaultCount = 10;

OwnedArgs abridge(Args args) {
  const size_t kept = args.size() > kMostArguments ? kMostArguments - 1 : args.size();
  OwnedArgs abridged;
  for (const Bytes arg : args.first(kept)) {
    if (arg.size() <= kLongestArgument) {
      abridged.add(arg);
    } else {
      abridged.add(fmt::format("{}... ({} more bytes)", arg.substr(0, kLongestArgument),
                               arg.size() - kLongestArgument));
    }
  }
  if (kept < args.size()) abridged.add(fmt::format("... ({} more arguments)", args.size() - kept));
  return abridged;
}

}  // namespace

void SlowLog::add(const keel_call& call, uint64_t microseconds) {
  if ((call.flags & kSkipSlowlog) != 0) return;
  entries_.push_front({.id = next_id_++,
                       .unix_seconds = call.now / 1000,
                       .microseconds = microseconds,
                       .args = abridge(Args(call.args, call.count)),
                       .address = std::string(from_abi(call.client->address)),
                       .client_name = std::string(from_abi(call.client->name))});
  trim();
}

void SlowLog::trim() {
  while (std::cmp_greater(entries_.size(), *capacity_)) entries_.pop_back();
}

Result<> SlowLog::get(Call& call) const {
  if (call.size() > 3) return call.misused_subcommand();
  int64_t wanted = kDefaultCount;
  if (call.size() == 3) {
    wanted = KEEL_TRY(
        to_integer(call[2], -1, INT64_MAX, "ERR count should be greater than or equal to -1"));
  }
  const size_t count = wanted < 0 ? entries_.size() : std::min<size_t>(wanted, entries_.size());
  const Reply out = call.out();
  out.array(count);
  for (size_t i = 0; i < count; ++i) {
    const Entry& entry = entries_[i];
    out.array(6);
    out.add(entry.id);
    out.add(entry.unix_seconds);
    out.add(entry.microseconds);
    out.all(entry.args.view());
    out.add(entry.address);
    out.add(entry.client_name);
  }
  return {};
}

Result<> SlowLog::reset(Call& call) {
  entries_.clear();
  return call.reply(kOk);
}

void SlowLog::describe(Manifest& manifest) {
  constexpr uint32_t kFlags = kAdmin | kLoading | kStale;
  static constexpr std::array kCommands{
      Command{.name = "slowlog|get",
              .run = method<&SlowLog::get>,
              .arity = -2,
              .flags = kFlags,
              .usage = "[count]",
              .summary = "Returns the newest entries of the slow log: 10 by default, all for -1.",
              .tips = "request_policy:all_nodes nondeterministic_output"},
      Command{.name = "slowlog|len",
              .run = method<&SlowLog::length>,
              .arity = 2,
              .flags = kFlags,
              .summary = "Returns the number of entries in the slow log.",
              .tips = "request_policy:all_nodes response_policy:agg_sum nondeterministic_output"},
      Command{.name = "slowlog|reset",
              .run = method<&SlowLog::reset>,
              .arity = 2,
              .flags = kFlags,
              .summary = "Empties the slow log.",
              .tips = "request_policy:all_nodes response_policy:all_succeeded"},
      help_command("slowlog|help"),
  };
  manifest.commands(kCommands, this);
  manifest.add(threshold_, capacity_);
}

}  // namespace keel::diagnostics

#include "latency_monitor.hpp"

#include "figures.hpp"
#include "keel/loop.hpp"

namespace keel::diagnostics {
namespace {

constexpr size_t kEchoedBytes = 128;

Bytes advice_on(Bytes event) {
  if (event == "command") {
    return "SLOWLOG GET names the commands. Walk big keys and the keyspace with the SCAN family.";
  }
  if (event == "fast-command") {
    return "These do little work, so look for swapping, or for other load on the processor.";
  }
  if (event == "fork") {
    return "A fork takes longer the more memory is in use. Save less often, or split the data.";
  }
  return {};
}

}  // namespace

void LatencyMonitor::report(Bytes event, int64_t milliseconds) {
  if (is_spike(milliseconds)) events_[std::string(event)].add({now() / 1000, milliseconds});
}

// The kernel calls no service, but it tells INFO of its forks.
void LatencyMonitor::look_for_fork() {
  if (*threshold_ == 0) {
    forks_seen_.reset();
    return;
  }
  const Figures stats("stats");
  const int64_t forks = stats["total_forks"];
  if (forks != forks_seen_.value_or(forks)) report("fork", stats["latest_fork_usec"] / 1000);
  forks_seen_ = forks;
}

Result<> LatencyMonitor::latest(Call& call) const {
  call.out().array(events_.size());
  for (const auto& [event, spikes] : events_) {
    const Spike& last = spikes.history().back();
    call.out().tuple(event, last.unix_seconds, last.milliseconds, spikes.worst_ever());
  }
  return {};
}

Result<> LatencyMonitor::history(Call& call) const {
  const auto found = events_.find(call[2]);
  if (found == events_.end()) {
    call.out().array(0);
    return {};
  }
  call.out().array(found->second.history().size());
  for (const Spike& spike : found->second.history()) {
    call.out().tuple(spike.unix_seconds, spike.milliseconds);
  }
  return {};
}

Result<> LatencyMonitor::graph(Call& call) const {
  const auto found = events_.find(call[2]);
  if (found == events_.end()) {
    return fail("ERR No samples available for event '{}'", call[2].substr(0, kEchoedBytes));
  }
  call.out().verbatim(found->second.graph(found->first, call.now() / 1000));
  return {};
}

Result<> LatencyMonitor::doctor(Call& call) const {
  std::string text;
  int number = 0;
  for (const auto& [event, spikes] : events_) {
    text += fmt::format("{}. {}: {}\n", ++number, event, spikes.summary(call.now() / 1000));
    if (const Bytes advice = advice_on(event); !advice.empty()) {
      text += fmt::format("   {}\n", advice);
    }
  }
  if (*threshold_ == 0) {
    text +=
        "Latency monitoring is off. CONFIG SET latency-monitor-threshold <milliseconds> "
        "turns it on.\n";
  } else if (events_.empty()) {
    text = fmt::format("No event has taken {} ms or more.\n", *threshold_);
  }
  call.out().verbatim(text);
  return {};
}

Result<> LatencyMonitor::reset(Call& call) {
  const size_t before = events_.size();
  if (call.size() == 2) events_.clear();
  for (const Bytes event : call.args_from(2)) {
    if (const auto found = events_.find(event); found != events_.end()) events_.erase(found);
  }
  return call.reply(before - events_.size());
}

void LatencyMonitor::describe(Manifest& manifest) {
  constexpr uint32_t kFlags = kAdmin | kNoScript | kLoading | kStale;
  constexpr const char* kPerNode =
      "nondeterministic_output request_policy:all_nodes response_policy:special";
  static constexpr std::array kCommands{
      Command{.name = "latency|latest",
              .run = method<&LatencyMonitor::latest>,
              .arity = 2,
              .flags = kFlags,
              .summary = "Returns the latest and the worst spike of each kind of event.",
              .tips = kPerNode},
      Command{.name = "latency|history",
              .run = method<&LatencyMonitor::history>,
              .arity = 3,
              .flags = kFlags,
              .usage = "event",
              .summary = "Returns the times and durations of an event's latest spikes.",
              .tips = kPerNode},
      Command{.name = "latency|graph",
              .run = method<&LatencyMonitor::graph>,
              .arity = 3,
              .flags = kFlags,
              .usage = "event",
              .summary = "Draws an event's latest spikes.",
              .tips = kPerNode},
      Command{.name = "latency|doctor",
              .run = method<&LatencyMonitor::doctor>,
              .arity = 2,
              .flags = kFlags,
              .summary = "Sums up the spikes, and suggests what to do about them.",
              .tips = kPerNode},
      Command{.name = "latency|reset",
              .run = method<&LatencyMonitor::reset>,
              .arity = -2,
              .flags = kFlags,
              .usage = "[event ...]",
              .summary = "Forgets the spikes of these events, or of all.",
              .tips = "request_policy:all_nodes response_policy:agg_sum"},
      help_command("latency|help"),
  };
  manifest.commands(kCommands, this);
  manifest.add(threshold_, upkeep_);
  manifest.offer(KEEL_LATENCY_SERVICE, &service_);
}

}  // namespace keel::diagnostics

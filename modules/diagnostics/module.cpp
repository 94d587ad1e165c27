// One observer sees every command. For a quick one that succeeds it adds to three counters and
// compares the kernel's own measurement with two thresholds.
#include "keel/module.hpp"

#include "command_statistics.hpp"
#include "error_statistics.hpp"
#include "latency_monitor.hpp"
#include "memory_commands.hpp"
#include "monitors.hpp"
#include "slow_log.hpp"

namespace keel::diagnostics {
namespace {

class Diagnostics {
 public:
  void describe(Manifest& manifest) {
    commands_.describe(manifest);
    errors_.describe(manifest);
    slow_log_.describe(manifest);
    latency_.describe(manifest);
    monitors_.describe(manifest);
    manifest.commands(memory_commands());
    manifest.add(observer_);
  }

  Result<> start() {
    observer_.arm();
    return {};
  }

  void stop() { monitors_.close_all(); }

 private:
  void observe(const keel_report& report) {
    const keel_call& call = *report.call;
    if (is_loaded(call)) [[unlikely]]
      return;
    if (call.command != nullptr) commands_.count(report);
    errors_.count(report);
    // A parked call is reported again, and a refused one never ran.
    if (report.outcome == KEEL_PARKED || report.outcome == KEEL_REFUSED) return;
    slow_log_.consider(call, report.nanoseconds / 1000);
    const auto milliseconds = static_cast<int64_t>(report.nanoseconds / 1'000'000);
    if (latency_.is_spike(milliseconds)) [[unlikely]]
      latency_.report((call.flags & kFast) != 0 ? "fast-command" : "command", milliseconds);
  }

  CommandStatistics commands_;
  ErrorStatistics errors_;
  SlowLog slow_log_;
  LatencyMonitor latency_;
  Monitors monitors_;
  Observer observer_{{.finished = [this](const keel_report* report) { observe(*report); }}};
};

}  // namespace
}  // namespace keel::diagnostics

KEEL_MODULE(keel::diagnostics::Diagnostics, "diagnostics",
            "SLOWLOG, MONITOR, LATENCY, MEMORY, and statistics for each command.");

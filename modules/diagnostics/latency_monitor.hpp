// LATENCY, but for HISTOGRAM: events that took at least latency-monitor-threshold, by their kind.
#pragma once

#include <map>

#include "keel/hooks.hpp"
#include "keel/module.hpp"
#include "keel/services/latency.h"
#include "keel/setting.hpp"
#include "spikes.hpp"

namespace keel::diagnostics {

class LatencyMonitor {
 public:
  void describe(Manifest& manifest);

  bool is_spike(int64_t milliseconds) const {
    return *threshold_ != 0 && milliseconds >= *threshold_;
  }

  // Keeps the event if it is a spike.
  void report(Bytes event, int64_t milliseconds);

 private:
  void look_for_fork();

  Result<> latest(Call& call) const;
  Result<> history(Call& call) const;
  Result<> graph(Call& call) const;
  Result<> doctor(Call& call) const;
  Result<> reset(Call& call);

  std::map<std::string, Spikes, std::less<>> events_;
  std::optional<int64_t> forks_seen_;  // unknown while the monitor is off

  NumberSetting threshold_{
      {.name = "latency-monitor-threshold",
       .initial = "0",
       .summary = "The milliseconds from which the latency monitor keeps an event; 0 for never."}};
  ServerListener upkeep_{{.upkeep = [this] { look_for_fork(); }}};
  keel_latency_service service_{
      .size = sizeof(keel_latency_service),
      .context = this,
      .report = [](void* self, keel_bytes event, int64_t milliseconds) noexcept {
        static_cast<LatencyMonitor*>(self)->report(from_abi(event), milliseconds);
      }};
};

}  // namespace keel::diagnostics

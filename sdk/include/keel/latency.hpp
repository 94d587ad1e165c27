// Reports to the latency monitor (services/latency.h), if there is one, how long a scope has taken.
#pragma once

#include "keel/loop.hpp"
#include "keel/services/latency.h"

namespace keel {

class LatencyProbe {
 public:
  explicit LatencyProbe(const char* event) : event_(event) {}
  LatencyProbe(const LatencyProbe&) = delete;
  LatencyProbe& operator=(const LatencyProbe&) = delete;

  ~LatencyProbe() {
    const int64_t milliseconds = uptime() - started_;
    if (milliseconds == 0) return;
    if (const auto* monitor = find_table<keel_latency_service>(KEEL_LATENCY_SERVICE)) {
      monitor->report(monitor->context, to_abi(event_), milliseconds);
    }
  }

 private:
  const char* event_;
  int64_t started_ = uptime();
};

}  // namespace keel

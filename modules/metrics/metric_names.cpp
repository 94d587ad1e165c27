#include "metric_names.hpp"

#include <algorithm>
#include <array>

#include "keel/glob.hpp"

namespace keel::metrics {
namespace {

struct Unit {
  Bytes word;
  Bytes base;
  double scale;
};

constexpr auto kUnits = std::to_array<Unit>({
    {"ns", "seconds", 1e-9},
    {"nanoseconds", "seconds", 1e-9},
    {"us", "seconds", 1e-6},
    {"usec", "seconds", 1e-6},
    {"microseconds", "seconds", 1e-6},
    {"ms", "seconds", 1e-3},
    {"milliseconds", "seconds", 1e-3},
    {"sec", "seconds", 1},
    {"minutes", "seconds", 60},
    {"hours", "seconds", 3600},
    {"days", "seconds", 86'400},
    {"bits", "bytes", 0.125},
    {"kb", "bytes", 1024},
    {"mb", "bytes", 1024 * 1024},
    {"kbps", "bytes_per_second", 1024},
    {"perc", "ratio", 0.01},
});

// INFO does not say which figures only grow. These do; the rest are served as gauges.
constexpr auto kCounters = std::to_array<Bytes>({"total_*_received",
                                                 "*_processed",
                                                 "unexpected_error_replies",
                                                 "total_net_*",
                                                 "total_error_replies",
                                                 "total_forks",
                                                 "total_*_time",
                                                 "*_disconnections",
                                                 "rejected_connections",
                                                 "expired_keys",
                                                 "expired_subkeys",
                                                 "expired_*_count",
                                                 "expire_cycle_cpu_*",
                                                 "evicted_*",
                                                 "*_hits",
                                                 "*_misses",
                                                 "lazyfreed_objects",
                                                 "used_cpu_*",
                                                 "acl_access_denied_*",
                                                 "sync_*",
                                                 "rdb_saves",
                                                 "aof_rewrites",
                                                 "command_*calls",
                                                 "command_usec",
                                                 "errors_count",
                                                 "eventloop_cycles",
                                                 "eventloop_*_sum"});

// Prometheus takes these for the marks of counters and histograms, so no gauge may end in one.
constexpr auto kReservedEndings = std::to_array<Bytes>({"_total", "_count", "_sum", "_bucket"});

bool is_alphanumeric(char letter) {
  return (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9');
}

void add_word(Metric& metric, Bytes word) {
  if (word.empty()) return;
  const auto* unit = std::ranges::find(kUnits, word, &Unit::word);
  if (word == "sec" && metric.name.ends_with("_per")) {
    word = "second";
  } else if (unit != kUnits.end()) {
    word = unit->base;
    metric.scale *= metric.name.ends_with("_per") ? 1 / unit->scale : unit->scale;
  }
  metric.name += '_';
  metric.name += word;
}

}  // namespace

Metric metric_for(Bytes name) {
  const bool is_counter =
      std::ranges::any_of(kCounters, [name](Bytes pattern) { return glob_matches(pattern, name); });
  for (const Bytes redundant : {Bytes("keel_"), Bytes(is_counter ? "total_" : "")}) {
    if (name.starts_with(redundant)) name.remove_prefix(redundant.size());
  }
  if (is_counter && name.ends_with("_count")) name = name.substr(0, name.rfind('_'));

  Metric metric{.name = "keel", .type = is_counter ? "counter" : "gauge"};
  std::string word;
  for (const char byte : name) {
    if (is_alphanumeric(to_lower(byte))) {
      word += to_lower(byte);
    } else {
      add_word(metric, word);
      word.clear();
    }
  }
  add_word(metric, word);

  const auto is_ending = [&metric](Bytes ending) { return metric.name.ends_with(ending); };
  if (is_counter) {
    metric.name += "_total";
  } else if (std::ranges::any_of(kReservedEndings, is_ending)) {
    metric.type = "untyped";
  }
  return metric;
}

}  // namespace keel::metrics

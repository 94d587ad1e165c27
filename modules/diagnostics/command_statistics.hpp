// Counts and durations for each command: INFO's commandstats and latencystats, and LATENCY
// HISTOGRAM.
#pragma once

#include <memory>
#include <vector>

#include "histogram.hpp"
#include "keel/hooks.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"

namespace keel::diagnostics {

class CommandStatistics {
 public:
  void describe(Manifest& manifest);

  // The command is a known one. Only its first call allocates.
  void count(const keel_report& report) {
    const uint32_t id = report.call->command->id;
    if (id >= records_.size()) [[unlikely]]
      records_.resize(id + 1);
    Record& record = records_[id];
    if (report.outcome != KEEL_SUCCEEDED) [[unlikely]] {
      record.rejected += report.outcome == KEEL_REFUSED ? 1 : 0;
      if (report.outcome != KEEL_FAILED) return;
      ++record.failed;
    }
    ++record.calls;
    record.nanoseconds += report.nanoseconds;
    if (!*tracks_latency_) return;
    if (!record.durations) [[unlikely]]
      record.durations = std::make_unique<Histogram>();
    record.durations->add(report.nanoseconds);
  }

 private:
  struct Record {
    uint64_t calls = 0;
    uint64_t nanoseconds = 0;
    uint64_t rejected = 0;
    uint64_t failed = 0;
    std::unique_ptr<Histogram> durations;
  };

  template <class Visit>
  void for_each_record(Visit visit) const;

  Result<> histogram(Call& call) const;
  void write_counts(Fields fields) const;
  void write_percentiles(Fields fields) const;
  Result<std::string> parse_percentiles(Bytes text);

  std::vector<Record> records_;  // by command id
  std::vector<double> percentiles_;

  FlagSetting tracks_latency_{{.name = "latency-tracking",
                               .initial = "yes",
                               .summary = "Keeps a histogram of each command's durations."}};
  TextSetting shown_percentiles_{{.name = "latency-tracking-info-percentiles",
                                  .initial = "50 99 99.9",
                                  .summary = "The percentiles that INFO latencystats shows.",
                                  .flags = KEEL_SETTING_WORDS,
                                  .parse = [this](Bytes text) { return parse_percentiles(text); }}};
  InfoSource counts_info_{{.section = "Commandstats",
                           .on_request = true,
                           .write = [this](Fields fields) { write_counts(fields); },
                           .reset = [this] { records_.clear(); }}};
  InfoSource percentiles_info_{{.section = "Latencystats",
                                .on_request = true,
                                .write = [this](Fields fields) { write_percentiles(fields); }}};
};

}  // namespace keel::diagnostics

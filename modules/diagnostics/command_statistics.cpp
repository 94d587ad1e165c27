#include "command_statistics.hpp"

#include <set>

#include "keel/text.hpp"

namespace keel::diagnostics {
namespace {

constexpr size_t kMostPercentiles = 100;

// The first bucket of LATENCY HISTOGRAM ends at 2^10 nanoseconds, about a microsecond.
constexpr int kFirstExponent = 10;

// Redis names a bucket by a bound that is 1/128 higher, and dashboards select by those names.
uint64_t bucket_name(int exponent) {
  const uint64_t bound = uint64_t{1} << exponent;
  return (bound + bound / 128) / 1000;
}

// Counts are cumulative, and a bucket that adds nothing is left out.
void reply_buckets(Reply out, const Histogram& durations) {
  const uint64_t calls = durations.count();
  out.map(2);
  out.field("calls", calls);
  out.add("histogram_usec");
  out.map();
  size_t buckets = 0;
  uint64_t covered = 0;
  for (int exponent = kFirstExponent; covered < calls; ++exponent) {
    const uint64_t below = durations.count_below_power(exponent);
    if (std::exchange(covered, below) == below) continue;
    out.add(bucket_name(exponent));
    out.add(below);
    ++buckets;
  }
  out.end(buckets);
}

double to_microseconds(uint64_t nanoseconds) { return static_cast<double>(nanoseconds) / 1000; }

}  // namespace

template <class Visit>
void CommandStatistics::for_each_record(Visit visit) const {
  for (const keel_command_info* command = api.commands->next(api.host, nullptr);
       command != nullptr && command->id < records_.size();
       command = api.commands->next(api.host, command)) {
    visit(*command, records_[command->id]);
  }
}

Result<> CommandStatistics::histogram(Call& call) const {
  std::set<const keel_command_info*> named;
  for (const Bytes name : call.args_from(2)) {
    if (const auto* command = api.commands->named(api.host, to_abi(name))) named.insert(command);
  }
  size_t shown = 0;
  call.out().map();
  for_each_record([&](const keel_command_info& command, const Record& record) {
    if (!record.durations) return;
    if (call.size() > 2 && !named.contains(&command) && !named.contains(command.container)) return;
    call.out().add(command.declaration->name);
    reply_buckets(call.out(), *record.durations);
    ++shown;
  });
  call.out().end(shown);
  return {};
}

void CommandStatistics::write_counts(Fields fields) const {
  for_each_record([&](const keel_command_info& command, const Record& record) {
    if (record.calls == 0 && record.rejected == 0) return;
    const uint64_t mean = record.calls == 0 ? 0 : record.nanoseconds / record.calls;
    fields.set(
        fmt::format("cmdstat_{}", command.declaration->name),
        fmt::format("calls={},usec={},usec_per_call={:.2f},rejected_calls={},failed_calls={}",
                    record.calls, record.nanoseconds / 1000, to_microseconds(mean), record.rejected,
                    record.failed));
  });
}

void CommandStatistics::write_percentiles(Fields fields) const {
  if (!*tracks_latency_ || percentiles_.empty()) return;
  for_each_record([&](const keel_command_info& command, const Record& record) {
    if (!record.durations) return;
    std::string line;
    for (const double percent : percentiles_) {
      line += fmt::format("{}p{}={:.3f}", line.empty() ? "" : ",", percent,
                          to_microseconds(record.durations->percentile(percent)));
    }
    fields.set(fmt::format("latency_percentiles_usec_{}", command.declaration->name), line);
  });
}

Result<std::string> CommandStatistics::parse_percentiles(Bytes text) {
  constexpr Bytes kInvalid = "Invalid latency-tracking-info-percentiles parameters";
  const auto words = split_words(text);
  if (!words) return fail(kInvalid);
  if (words->size() > kMostPercentiles) {
    return fail("there can be no more than {} percentiles", kMostPercentiles);
  }
  std::vector<double> percentiles;
  std::string shown;
  for (const std::string& word : *words) {
    const double percent = KEEL_TRY(to_real(word, kInvalid));
    if (percent < 0 || percent > 100) {
      return fail("latency-tracking-info-percentiles parameters should sit between [0.0,100.0]");
    }
    percentiles.push_back(percent);
    shown += fmt::format("{}{}", shown.empty() ? "" : " ", percent);
  }
  percentiles_ = std::move(percentiles);
  return shown;
}

void CommandStatistics::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "latency|histogram",
              .run = method<&CommandStatistics::histogram>,
              .arity = -2,
              .flags = kAdmin | kNoScript | kLoading | kStale,
              .usage = "[command ...]",
              .summary = "Returns how the durations of these commands, or of all, are spread.",
              .tips = "nondeterministic_output request_policy:all_nodes response_policy:special"},
  };
  manifest.commands(kCommands, this);
  manifest.add(tracks_latency_, shown_percentiles_, counts_info_, percentiles_info_);
}

}  // namespace keel::diagnostics

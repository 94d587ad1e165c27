// Watches how much more memory is resident than used, and decides when a pass runs and how hard.
#include "keel/module.hpp"

#include "keel/hooks.hpp"
#include "keel/latency.hpp"
#include "keel/log.hpp"
#include "keel/setting.hpp"
#include "pace.hpp"

namespace keel::defrag {
namespace {

// In milliseconds. Under fast writes, waste can grow by a megabyte in each.
constexpr int64_t kLookInterval = 10;
constexpr int64_t kHeldUpInterval = 100;

// Some waste cannot be moved away. A pass is therefore not tried again until memory has changed by
// this share of the waste, or so many milliseconds have passed.
constexpr size_t kNotableShare = 8;
constexpr int64_t kRetryInterval = 30'000;

// A pass must promise a notable share of the waste, or this.
constexpr size_t kAlwaysNotable = size_t{128} << 20;

size_t distance(size_t one, size_t other) { return std::max(one, other) - std::min(one, other); }

struct Reading {
  size_t resident = 0;
  size_t used = 0;
  int64_t time = 0;

  size_t waste() const { return resident - std::min(resident, used); }
  int64_t percent() const { return static_cast<int64_t>(100 * waste() / (used + 1)); }
  size_t notable() const { return std::min(waste() / kNotableShare, kAlwaysNotable); }

  bool differs_from(const Reading& earlier) const {
    return time - earlier.time >= kRetryInterval ||
           distance(resident, earlier.resident) >= earlier.notable() ||
           distance(waste(), earlier.waste()) >= earlier.notable();
  }
};

class Defrag {
 public:
  void describe(Manifest& manifest) {
    manifest.needs(KEEL_COMPACTION_API, compaction_);
    manifest.add(is_on_, ignored_bytes_, lower_threshold_, upper_threshold_, least_effort_,
                 most_effort_, blocks_per_step_, listener_, memory_info_, stats_info_);
  }

  void stop() { end_pass(); }

 private:
  // A snapshot shares pages with the server until they are written to, so moving would add memory.
  static bool is_held_up() {
    return api.snapshot->is_running(api.host) || server_is(KEEL_STATE_LOADING | KEEL_STATE_BUSY);
  }

  void look() {
    if (!*is_on_) return end_pass();
    const int64_t time = uptime();
    if (time < next_look_ || is_held_up()) return;
    next_look_ = time + kLookInterval;
    const Reading reading{compaction_->resident(), api.memory->used(), time};
    if (!pass_ && calls_for_pass(reading)) begin_pass(reading);
    // The waste falls only as a pass ends, so its effort does not follow it down.
    pace_.raise_to(effort_for(reading.percent()));
    pace_.limit_to(*most_effort_);
  }

  bool calls_for_pass(const Reading& reading) const {
    return reading.waste() >= *ignored_bytes_ && reading.percent() >= *lower_threshold_ &&
           reading.differs_from(last_try_);
  }

  int64_t effort_for(int64_t percent) const {
    if (percent >= *upper_threshold_) return *most_effort_;
    if (percent <= *lower_threshold_) return *least_effort_;
    return *least_effort_ + (*most_effort_ - *least_effort_) * (percent - *lower_threshold_) /
                                (*upper_threshold_ - *lower_threshold_);
  }

  void begin_pass(const Reading& reading) {
    last_try_ = reading;
    pass_.emplace(*compaction_, counts_);
    if (pass_->chosen_bytes() < reading.notable()) return pass_.reset();
    log::verbose("Defragmenting: {} of {} wasted can be given back",
                 format_size(pass_->chosen_bytes()), format_size(reading.waste()));
    pace_ = {};
    began_ = reading.time;
    next_slice_.start(0);
  }

  void run_slice() {
    if (!*is_on_) return end_pass();
    if (is_held_up()) return next_slice_.start(kHeldUpInterval);
    const LatencyProbe probe("active-defrag-cycle");
    pass_->run_until(pace_.begin_slice(), *blocks_per_step_);
    pass_->is_done() ? end_pass() : next_slice_.start(pace_.end_slice());
  }

  void end_pass() {
    if (!pass_) return;
    earlier_milliseconds_ += current_milliseconds();
    next_slice_.cancel();
    pass_.reset();
  }

  int64_t current_milliseconds() const { return pass_ ? uptime() - began_ : 0; }

  void write_memory(Fields fields) const {
    fields.set("active_defrag_running", pass_ ? pace_.percent() : 0);
  }

  void write_stats(Fields fields) const {
    fields.set("active_defrag_hits", counts_.block_hits);
    fields.set("active_defrag_misses", counts_.block_misses);
    fields.set("active_defrag_key_hits", counts_.key_hits);
    fields.set("active_defrag_key_misses", counts_.key_misses);
    fields.set("total_active_defrag_time", earlier_milliseconds_ + current_milliseconds());
    fields.set("current_active_defrag_time", current_milliseconds());
  }

  void reset_stats() {
    counts_ = {};
    earlier_milliseconds_ = 0;
    began_ = uptime();
  }

  const keel_compaction_api* compaction_ = nullptr;
  Counts counts_;
  std::optional<Pass> pass_;
  Pace pace_;
  Timer next_slice_{[this] { run_slice(); }};
  Reading last_try_;
  int64_t next_look_ = 0;
  int64_t began_ = 0;
  int64_t earlier_milliseconds_ = 0;

  FlagSetting is_on_{{.name = "activedefrag",
                      .initial = "no",
                      .summary = "Whether values are moved so that sparse pages can be returned."}};
  SizeSetting ignored_bytes_{{.name = "active-defrag-ignore-bytes",
                              .initial = "100mb",
                              .summary = "The least waste that starts the defragmenter.",
                              .minimum = 1}};
  NumberSetting lower_threshold_{
      {.name = "active-defrag-threshold-lower",
       .initial = "10",
       .summary = "The least waste that starts the defragmenter, in percent of used memory.",
       .maximum = 1000}};
  NumberSetting upper_threshold_{
      {.name = "active-defrag-threshold-upper",
       .initial = "100",
       .summary = "The waste at which the defragmenter works hardest, in percent of used memory.",
       .maximum = 1000}};
  NumberSetting least_effort_{
      {.name = "active-defrag-cycle-min",
       .initial = "1",
       .summary = "The percentage of time that the defragmenter takes at the lower threshold.",
       .minimum = 1,
       .maximum = 99}};
  NumberSetting most_effort_{
      {.name = "active-defrag-cycle-max",
       .initial = "25",
       .summary = "The percentage of time that the defragmenter takes at the upper threshold.",
       .minimum = 1,
       .maximum = 99}};
  NumberSetting blocks_per_step_{
      {.name = "active-defrag-max-scan-fields",
       .initial = "1000",
       .summary = "About how many blocks of one value the defragmenter looks at in one step.",
       .minimum = 1}};

  ServerListener listener_{{.turn_ending = [this] { look(); }}};
  InfoSource memory_info_{{.section = "Memory", .write = [this](Fields to) { write_memory(to); }}};
  InfoSource stats_info_{{.section = "Stats",
                          .write = [this](Fields to) { write_stats(to); },
                          .reset = [this] { reset_stats(); }}};
};

}  // namespace
}  // namespace keel::defrag

KEEL_MODULE(keel::defrag::Defrag, "defrag",
            "Moves values together, to return memory to the system.");

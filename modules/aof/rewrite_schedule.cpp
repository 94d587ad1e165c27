#include "rewrite_schedule.hpp"

#include <algorithm>

#include "keel/log.hpp"
#include "keel/loop.hpp"

namespace keel::aof {
namespace {

// The rest starts at a second, and doubles so many times.
constexpr int kMostDoublings = 6;

}  // namespace

bool RewriteSchedule::is_resting() const { return uptime() < rests_until_; }

void RewriteSchedule::note_start() {
  is_asked_for_ = false;
  started_ = uptime();
  ++count_;
}

void RewriteSchedule::note_end(const Result<>& outcome) {
  last_seconds_ = (uptime() - started_) / 1000;
  if (outcome) {
    failures_ = 0;
    end_rest();
    log::notice("Background AOF rewrite finished successfully");
  } else {
    rests_until_ = uptime() + (int64_t{1000} << std::min(failures_++, kMostDoublings));
    log::warning("Background AOF rewrite failed: {}", outcome.error().message);
  }
}

void RewriteSchedule::write_info(Fields fields, bool is_running) const {
  fields.set("aof_last_rewrite_time_sec", last_seconds_);
  fields.set("aof_current_rewrite_time_sec", is_running ? (uptime() - started_) / 1000 : -1);
  fields.set("aof_last_bgrewrite_status", failures_ == 0 ? "ok" : "err");
  fields.set("aof_rewrites", count_);
  fields.set("aof_rewrites_consecutive_failures", failures_);
}

}  // namespace keel::aof

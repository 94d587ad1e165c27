// The server's clocks. The time of day is read at chosen moments and stands still between them.
#pragma once

#include <cstdint>

namespace keel::kernel {

class Clock {
 public:
  Clock();

  // Milliseconds since the Unix epoch, as of the last refresh.
  int64_t now() const { return now_; }
  void refresh();

  // Refreshes only if a reading of `ticks` shows that the time of day may be out of date.
  void refresh_if_stale(uint64_t ticks) {
    if (ticks - refreshed_at_ > stale_after_) refresh();
  }

  // Puts back a time that a long command began at.
  void restore(int64_t now) { now_ = now; }

  // Fresh readings.
  int64_t microseconds_of_day() const;
  int64_t uptime() const { return uptime_microseconds() / 1000; }
  int64_t uptime_microseconds() const;

  // A counter that is cheap enough to read for every command. Only differences mean anything.
  uint64_t ticks() const {
#ifdef __x86_64__
    if (has_steady_counter_) return __builtin_ia32_rdtsc();
#endif
    return steady_nanoseconds();
  }
  uint64_t to_nanoseconds(uint64_t ticks) const {
    // A thread that moves to another processor may see its counter step back a little.
    if (static_cast<int64_t>(ticks) < 0) return 0;
    return static_cast<uint64_t>((static_cast<__uint128_t>(ticks) * nanoseconds_per_tick_) >> 32);
  }

  // For tests: from here on the time of day and the uptime move only by `advance`.
  void stop();
  void advance(int64_t milliseconds);

  // Measures the rate of `ticks` over the whole uptime, so it gets better with each call.
  void calibrate();

 private:
  static uint64_t steady_nanoseconds();

  int64_t now_ = 0;
  uint64_t refreshed_at_ = 0;
  uint64_t stale_after_ = 0;
  uint64_t nanoseconds_per_tick_ = 0;  // times 2^32
  bool has_steady_counter_;
  bool stopped_ = false;
  int64_t stopped_uptime_ = 0;
  uint64_t started_nanoseconds_;
  uint64_t started_ticks_;
};

// Tells a bounded slice of background work when its time is up.
class TimeSlice {
 public:
  TimeSlice(const Clock& clock, uint64_t microseconds)
      : clock_(clock), started_(clock.ticks()), nanoseconds_(microseconds * 1000) {}

  uint64_t spent_nanoseconds() const { return clock_.to_nanoseconds(clock_.ticks() - started_); }
  bool is_over() const { return spent_nanoseconds() >= nanoseconds_; }

 private:
  const Clock& clock_;
  uint64_t started_;
  uint64_t nanoseconds_;
};

}  // namespace keel::kernel

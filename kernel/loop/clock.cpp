#include "loop/clock.hpp"

#include <ctime>

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace keel::kernel {
namespace {

// How far the time of day may lag between commands.
constexpr uint64_t kStaleNanoseconds = 50'000;

uint64_t read_nanoseconds(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return time.tv_sec * uint64_t{1'000'000'000} + time.tv_nsec;
}

// Whether the time-stamp counter runs at one rate in every power state.
bool has_invariant_counter() {
#ifdef __x86_64__
  unsigned unused = 0;
  unsigned features = 0;
  return __get_cpuid(0x80000007, &unused, &unused, &unused, &features) != 0 &&
         (features & (1U << 8)) != 0;
#else
  return false;
#endif
}

}  // namespace

Clock::Clock()
    : has_steady_counter_(has_invariant_counter()),
      started_nanoseconds_(steady_nanoseconds()),
      started_ticks_(ticks()) {
  while (steady_nanoseconds() - started_nanoseconds_ < kStaleNanoseconds) {
  }
  calibrate();
  refresh();
}

void Clock::refresh() {
  refreshed_at_ = ticks();
  now_ = microseconds_of_day() / 1000;
}

int64_t Clock::microseconds_of_day() const {
  return stopped_ ? now_ * 1000 : static_cast<int64_t>(read_nanoseconds(CLOCK_REALTIME) / 1000);
}

int64_t Clock::uptime_microseconds() const {
  if (stopped_) return stopped_uptime_;
  return static_cast<int64_t>((steady_nanoseconds() - started_nanoseconds_) / 1000);
}

void Clock::stop() {
  stopped_uptime_ = uptime_microseconds();
  stopped_ = true;
}

void Clock::advance(int64_t milliseconds) {
  now_ += milliseconds;
  stopped_uptime_ += milliseconds * 1000;
}

void Clock::calibrate() {
  const __uint128_t nanoseconds = steady_nanoseconds() - started_nanoseconds_;
  nanoseconds_per_tick_ =
      static_cast<uint64_t>((nanoseconds << 32) / (ticks() - started_ticks_)) | 1;
  stale_after_ = (kStaleNanoseconds << 32) / nanoseconds_per_tick_;
}

uint64_t Clock::steady_nanoseconds() { return read_nanoseconds(CLOCK_MONOTONIC); }

}  // namespace keel::kernel

#include "loop/timers.hpp"

#include <algorithm>

namespace keel::kernel {
namespace {

// Longer than any server runs, and short enough to count in microseconds.
constexpr int64_t kLongestDelay = INT64_MAX / 2000;

}  // namespace

uint64_t Timers::start(int64_t delay_milliseconds, const Timer& timer) {
  const int64_t delay = std::clamp<int64_t>(delay_milliseconds, 0, kLongestDelay);
  const int64_t due = clock_.uptime_microseconds() + delay * 1000;
  queue_.emplace(Place(due, ++last_id_), timer);
  due_by_id_.emplace(last_id_, due);
  return last_id_;
}

void Timers::cancel(uint64_t id) {
  if (const auto found = due_by_id_.extract(id)) queue_.erase(Place(found.mapped(), id));
}

void Timers::cancel_all_of(const void* owner) {
  std::erase_if(queue_, [&](const auto& queued) {
    return queued.second.owner == owner && due_by_id_.erase(queued.first.second) > 0;
  });
}

int Timers::milliseconds_to_next(int limit) const {
  if (queue_.empty()) return limit;
  const int64_t microseconds = queue_.begin()->first.first - clock_.uptime_microseconds();
  return static_cast<int>(std::clamp<int64_t>((microseconds + 999) / 1000, 0, limit));
}

void Timers::fire_due() {
  const Place last(clock_.uptime_microseconds(), last_id_);
  while (!queue_.empty() && queue_.begin()->first <= last) {
    const auto [place, timer] = *queue_.begin();
    cancel(place.second);
    timer.fire(timer.context);
  }
}

}  // namespace keel::kernel

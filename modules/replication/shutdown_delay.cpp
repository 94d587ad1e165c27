#include "shutdown_delay.hpp"

#include "keel/log.hpp"

namespace keel::replication {

ShutdownDelay::ShutdownDelay(const History& history, Replicas& replicas, WritePause& pause)
    : history_(history),
      replicas_(replicas),
      pause_(pause),
      listener_({.delays_shutdown = [this] { return is_needed(); },
                 .shutdown_delay_ended = [this] { end(); }}) {}

bool ShutdownDelay::is_needed() {
  if (!is_waiting_) goal_ = history_.offset();
  if (replicas_.count([this](const Replica& it) { return is_behind(it); }) == 0) return false;
  if (!std::exchange(is_waiting_, true)) {
    log::notice("Waiting for replicas before shutting down.");
    pause_.set(WritePause::kShutdown, true);
    replicas_.ask_for_acknowledgements();
  }
  return true;
}

void ShutdownDelay::end() {
  if (!std::exchange(is_waiting_, false)) return;
  pause_.set(WritePause::kShutdown, false);
  size_t in_step = 0;
  for (const Replica& replica : replicas_.all()) {
    if (is_behind(replica)) {
      log::warning("Lagging replica {} behind offset {}", replica.describe(), goal_);
    } else {
      ++in_step;
    }
  }
  log::notice("{} of {} replicas are in sync when shutting down.", in_step, replicas_.all().size());
}

// One that never acknowledges can only be sent everything.
bool ShutdownDelay::is_behind(const Replica& replica) const {
  return !replica.is_online() ||
         (replica.acknowledges() ? replica.acknowledged() : replica.next_offset()) < goal_;
}

}  // namespace keel::replication

// When the next rewrite of the log may start, and how those before it went.
#pragma once

#include "keel/hooks.hpp"

namespace keel::aof {

class RewriteSchedule {
 public:
  void ask() { is_asked_for_ = true; }
  bool is_asked_for() const { return is_asked_for_; }

  // After a failure, a rewrite that no client has asked for waits a while.
  bool is_resting() const;
  void end_rest() { rests_until_ = 0; }

  void note_start();
  void note_end(const Result<>& outcome);

  void write_info(Fields fields, bool is_running) const;
  void reset_count() { count_ = 0; }

 private:
  bool is_asked_for_ = false;
  int64_t rests_until_ = 0;  // uptime, as is the next
  int64_t started_ = 0;
  int64_t last_seconds_ = -1;
  uint64_t count_ = 0;
  int failures_ = 0;  // in a row
};

}  // namespace keel::aof

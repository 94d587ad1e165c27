// Runs the operator's notification and reconfiguration scripts, without a shell.
//
// One that exits with 1 or is ended by a signal runs again later, each time after twice the delay.
#pragma once

#include <sys/types.h>

#include <list>

#include "step.hpp"

namespace keel::sentinel {

class Scripts {
 public:
  struct Job {
    Words arguments;
    pid_t process = 0;  // 0 while it waits
    int64_t time = 0;   // when it started, or may start
    int attempts = 0;
    bool is_killed = false;
  };

  // A full queue drops the oldest job that waits.
  void add(Words arguments, int64_t now);

  // Collects those that have ended, kills those that overstay, and starts those that are due.
  void tend(Step& step);

  const std::list<Job>& jobs() const { return jobs_; }
  size_t running() const;

 private:
  std::list<Job> jobs_;
};

}  // namespace keel::sentinel

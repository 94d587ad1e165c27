// How far a forked snapshot is and what it costs, in a page that the child shares with the server.
#pragma once

#include <atomic>

#include "keel/hooks.hpp"
#include "loop/clock.hpp"

namespace keel::kernel {

class Progress {
 public:
  explicit Progress(const Clock& clock) : clock_(clock) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  // In the server, before the fork.
  Result<> begin(size_t keys);

  // In the child.
  void count_key();
  void measure_memory();

  // The most that the system has had to copy for the running snapshot, or the last one.
  size_t peak_memory() const { return shared_ != nullptr ? shared_->peak_memory.load() : 0; }

  void write_info(Fields fields, bool is_running) const;

 private:
  struct Shared {
    std::atomic<size_t> keys = 0;
    std::atomic<size_t> memory = 0;
    std::atomic<size_t> peak_memory = 0;
  };

  const Clock& clock_;
  Shared* shared_ = nullptr;
  size_t total_keys_ = 0;
  size_t keys_ = 0;           // only in the child
  int64_t next_measure_ = 0;  // uptime
};

}  // namespace keel::kernel

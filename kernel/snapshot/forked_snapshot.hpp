// Snapshots (abi/snapshot.h) by fork: the child walks its copy of the keyspace, and the system
// copies only the pages that the server changes meanwhile.
#pragma once

#include "keel/abi/snapshot.h"
#include "keel/hooks.hpp"
#include "keyspace/keyspace.hpp"
#include "snapshot/progress.hpp"

namespace keel::kernel {

class ForkedSnapshot {
 public:
  // `forked` is told of each child, in the server.
  ForkedSnapshot(const Keyspace& keyspace, const Clock& clock, Poller& poller,
                 std::function<void(pid_t)> forked);
  ~ForkedSnapshot() { cancel(owner_); }

  InfoSource& info() { return info_; }
  void write_progress(Fields fields) const { progress_.write_info(fields, is_running()); }

  Result<> start(const keel_snapshot& snapshot, const void* owner);
  bool is_running() const { return child_ != 0; }
  bool is_for(const void* owner) const { return is_running() && owner_ == owner; }
  void cancel(const void* owner);

 private:
  [[noreturn]] void run_child(pid_t parent, int report);
  bool walk(keel_error& error);
  void read_report();
  int reap();

  const Keyspace& keyspace_;
  const Clock& clock_;
  Poller& poller_;
  std::function<void(pid_t)> forked_;
  keel_snapshot snapshot_{};
  const void* owner_ = nullptr;
  pid_t child_ = 0;
  Descriptor report_;  // brings the child's error, if any, and ends when the child does
  std::string error_;
  uint64_t forks_ = 0;
  uint64_t fork_microseconds_ = 0;
  Progress progress_{clock_};
  InfoSource info_;
};

}  // namespace keel::kernel

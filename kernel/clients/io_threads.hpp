// The threads that `io-threads` asks for: their settings, and how many a batch is worth waking.
#pragma once

#include "keel/setting.hpp"
#include "loop/crew.hpp"

namespace keel {
class Manifest;
}

namespace keel::kernel {

class IoThreads {
 public:
  IoThreads();

  void describe(Manifest& manifest);
  Result<> start();

  bool do_writes() const { return *count_ > 1; }
  bool do_reads() const { return do_writes() && *do_reads_; }

  // Runs `transfer` for each number below `count`, several at a time; see Crew. Returns how many
  // of them ran on other threads.
  size_t run(size_t count, const Crew::Task& transfer);

 private:
  NumberSetting count_;
  FlagSetting do_reads_;
  FlagSetting are_forced_;
  Crew crew_;
};

}  // namespace keel::kernel

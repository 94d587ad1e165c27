// The commands of one transaction, waiting for EXEC.
#pragma once

#include <vector>

#include "keel/command.hpp"
#include "keel/owned_args.hpp"

namespace keel::transactions {

class Queue {
 public:
  // `flags` are those by which the gates judged the command.
  void add(Args command, uint32_t flags) {
    for (const Bytes word : command) {
      words_.add(word);
      bytes_ += sizeof(keel_bytes) + word.size();
    }
    lengths_.push_back(command.size());
    demands_ |= flags & kDemands;
    permits_ &= flags;
  }

  size_t size() const { return lengths_.size(); }

  // What the commands take, without and with the room to grow.
  size_t bytes() const { return bytes_; }
  size_t memory() const { return words_.memory() + lengths_.capacity() * sizeof(size_t); }

  // The flags of a command that runs all of these: it demands what any of them demands, and is
  // permitted only where all of them are.
  uint32_t flags_of_runner(uint32_t own) const { return (own & (permits_ | ~kPermits)) | demands_; }

  template <std::invocable<Args> Visit>
  void for_each(Visit visit) const {
    Args rest = words_;
    for (const size_t length : lengths_) {
      visit(rest.first(length));
      rest = rest.from(length);
    }
  }

 private:
  static constexpr uint32_t kDemands = kWrite | kDenyOom | kMayReplicate | kNoAsyncLoading;
  static constexpr uint32_t kPermits = kLoading | kStale;

  // Words only: a command is looked up when it runs, since its module may be gone by then.
  OwnedArgs words_;
  std::vector<size_t> lengths_;
  size_t bytes_ = 0;
  uint32_t demands_ = 0;
  uint32_t permits_ = kPermits;
};

}  // namespace keel::transactions

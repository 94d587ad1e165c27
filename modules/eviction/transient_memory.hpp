// The part of the used memory that maxmemory leaves out; see services/transient_memory.h.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace keel::eviction {

class TransientMemory {
 public:
  // All that is offered as transient, what has been added for this turn, and the buffers of
  // followers, which each eviction adds to.
  size_t bytes() const;

  // For memory that goes when this turn of the loop ends.
  void add_for_turn(size_t bytes) { for_turn_ += bytes; }
  void end_turn() { for_turn_ = 0; }

  // This walks through all clients, so it is for now and then.
  void find_followers();

 private:
  size_t for_turn_ = 0;
  std::vector<uint64_t> followers_;
};

}  // namespace keel::eviction

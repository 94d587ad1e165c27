// One walk through every key, which moves what lies on the pages that the allocator has chosen.
#pragma once

#include <chrono>
#include <deque>
#include <string>

#include "keel/abi/compaction.h"
#include "keel/key.hpp"

namespace keel::defrag {

using Clock = std::chrono::steady_clock;

// A hit was moved, or had a block moved; a miss was looked at and left.
struct Counts {
  uint64_t block_hits = 0;
  uint64_t block_misses = 0;
  uint64_t key_hits = 0;
  uint64_t key_misses = 0;
};

class Pass : private keel_mover {
 public:
  // Has the allocator choose its pages, until the pass goes.
  Pass(const keel_compaction_api& compaction, Counts& counts);
  Pass(const Pass&) = delete;
  Pass& operator=(const Pass&) = delete;
  ~Pass() { compaction_.end(); }

  // The most that it can give back.
  size_t chosen_bytes() const { return chosen_bytes_; }

  // Works until about `deadline`, on at most `blocks_per_step` blocks of a value at a time.
  void run_until(Clock::time_point deadline, size_t blocks_per_step);
  bool is_done() const { return db_ == database_count() && paused_.empty(); }

 private:
  // A value that takes more than one step. It is found again by name, since anything may happen to
  // it in between.
  struct Paused {
    std::string name;
    int db;
    const keel_type* type;
    std::string cursor;
  };

  void move_keys();
  void visit(const Key& key);
  void resume();
  void step(const Key& key, Bytes from);
  bool judge(const void* address);
  void add_work(size_t amount);

  const keel_compaction_api& compaction_;
  Counts& counts_;
  size_t chosen_bytes_;

  int db_ = 0;
  uint64_t key_cursor_ = 0;
  std::deque<Paused> paused_;
  std::string next_cursor_;
  uint64_t hits_before_key_ = 0;

  Clock::time_point deadline_;
  bool is_out_of_time_ = false;
  size_t work_ = 0;  // since the clock was read
  size_t blocks_per_step_ = 0;
  size_t blocks_in_step_ = 0;
};

}  // namespace keel::defrag

// Carries the blocks that another thread releases to the main thread, which frees them in slices.
//
// A page belongs to the thread that allocated from it. What others free there is only put on a
// list, and the owner later follows all such lists in one go, at a cache miss for each block: a
// long pause after a large value. An array of the same blocks can be prefetched, and left at any
// point.
#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <vector>

namespace keel::kernel {

class HandBack {
 public:
  // On the other thread, of which there is one. Runs `work`, and collects all that it releases.
  void collect(const std::function<void()>& work);

  // On the main thread. Frees blocks for about so long, and returns whether none is left.
  bool free_for(std::chrono::microseconds time);

 private:
  using Batch = std::vector<void*>;

  void add(void* block);
  void send();
  bool receive();

  Batch filling_;  // the other thread's
  Batch freeing_;  // the main thread's

  std::mutex mutex_;
  std::condition_variable has_room_;
  std::deque<Batch> sent_;
  size_t blocks_sent_ = 0;
  bool is_main_thread_away_ = false;
};

}  // namespace keel::kernel

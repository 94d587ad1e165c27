// Threads that help the calling thread through a batch of independent tasks, and sleep otherwise.
//
// They work only while the caller is inside `share` or `delegate`. So a task sees all that the
// caller did before, the caller sees all that the tasks did, and only tasks can race each other.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "keel/result.hpp"

namespace keel::kernel {

class Crew {
 public:
  using Task = std::function<void(size_t number)>;

  Crew() = default;
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

  // `name` has at most 15 bytes.
  Result<> start(size_t threads, const char* name);
  size_t size() const { return threads_.size(); }

  // Runs `task` once for each number below `count`, on this thread and on at most `helpers` others.
  // Whoever is free takes the next number, so nobody waits for a thread that is slow to wake.
  // Returns how many the others ran.
  size_t share(size_t count, size_t helpers, const Task& task);

  // The same, but this thread only waits. The crew must not be empty.
  size_t delegate(size_t count, const Task& task);

 private:
  void open(size_t count, size_t helpers, const Task& task);
  size_t take_tasks();
  void close();
  void help();

  std::mutex mutex_;
  std::condition_variable opened_;
  std::condition_variable left_;
  size_t places_ = 0;   // how many more threads may join the batch
  size_t helping_ = 0;  // how many have joined it, and not yet left
  bool is_stopping_ = false;

  // The batch, which is replaced only while nobody is helping.
  const Task* task_ = nullptr;
  size_t count_ = 0;
  std::atomic<size_t> next_ = 0;

  std::vector<std::thread> threads_;
};

}  // namespace keel::kernel

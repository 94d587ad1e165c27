// A thread that runs jobs in order and reports back through the event loop. It starts with its
// first job.
#pragma once

#include <functional>
#include <memory>

#include "loop/poller.hpp"

namespace keel::kernel {

class Worker {
 public:
  struct Job {
    std::function<void()> work;       // on the worker's thread
    std::function<void()> done = {};  // afterwards, on the main thread
  };

  explicit Worker(Poller& poller);
  ~Worker();

  void submit(Job job);

  // Waits for every job, runs the `done` callbacks, and ends the thread.
  void finish();

 private:
  class Thread;

  Poller& poller_;
  std::unique_ptr<Thread> thread_;
};

}  // namespace keel::kernel

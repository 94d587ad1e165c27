#include "loop/worker.hpp"

#include <sys/eventfd.h>

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "loop/signal_stack.hpp"

namespace keel::kernel {

class Worker::Thread {
 public:
  // Null if the process is out of descriptors or threads.
  static std::unique_ptr<Thread> start(Poller& poller) {
    auto self = std::make_unique<Thread>(poller);
    const auto ready = [](void* context, uint32_t /*events*/) {
      static_cast<Thread*>(context)->report();
    };
    const Poller::Watch watch{.events = KEEL_READABLE, .ready = ready, .context = self.get()};
    if (!poller.watch(self->signal_.get(), watch)) return nullptr;
    try {
      self->thread_ =
          std::jthread([&thread = *self](const std::stop_token& stop) { thread.run(stop); });
    } catch (const std::system_error&) {
      return nullptr;
    }
    return self;
  }

  explicit Thread(Poller& poller)
      : poller_(poller), signal_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {}
  ~Thread() { poller_.forget(signal_.get()); }

  void submit(Job job) {
    const std::lock_guard lock(mutex_);
    waiting_.push_back(std::move(job));
    wake_.notify_one();
  }

  void finish() {
    thread_.request_stop();
    thread_.join();
    report();
  }

 private:
  void run(const std::stop_token& stop) {
    SignalStack signal_stack;
    std::unique_lock lock(mutex_);
    while (wake_.wait(lock, stop, [this] { return !waiting_.empty(); })) {
      Job job = std::move(waiting_.front());
      waiting_.pop_front();
      lock.unlock();
      std::exchange(job.work, nullptr)();
      lock.lock();
      if (!job.done) continue;
      finished_.push_back(std::move(job));
      eventfd_write(signal_.get(), 1);
    }
  }

  void report() {
    eventfd_t count = 0;
    eventfd_read(signal_.get(), &count);
    std::deque<Job> finished;
    {
      const std::lock_guard lock(mutex_);
      finished.swap(finished_);
    }
    for (const Job& job : finished) job.done();
  }

  Poller& poller_;
  Descriptor signal_;
  std::mutex mutex_;
  std::condition_variable_any wake_;
  std::deque<Job> waiting_;
  std::deque<Job> finished_;
  std::jthread thread_;
};

Worker::Worker(Poller& poller) : poller_(poller) {}

Worker::~Worker() { finish(); }

void Worker::submit(Job job) {
  if (!thread_) thread_ = Thread::start(poller_);
  if (thread_) {
    thread_->submit(std::move(job));
    return;
  }
  // Slow is better than never.
  job.work();
  if (job.done) job.done();
}

void Worker::finish() {
  // A `done` callback may submit another job, and so start another thread.
  while (const std::unique_ptr<Thread> thread = std::move(thread_)) thread->finish();
}

}  // namespace keel::kernel

#include "loop/crew.hpp"

#include <pthread.h>

#include "loop/signal_stack.hpp"

namespace keel::kernel {

Crew::~Crew() {
  {
    const std::lock_guard lock(mutex_);
    is_stopping_ = true;
  }
  opened_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

Result<> Crew::start(size_t threads, const char* name) {
  try {
    while (threads_.size() < threads) {
      pthread_setname_np(threads_.emplace_back([this] { help(); }).native_handle(), name);
    }
  } catch (const std::system_error& error) {
    return fail("cannot start a thread: {}", error.what());
  }
  return {};
}

size_t Crew::share(size_t count, size_t helpers, const Task& task) {
  open(count, helpers, task);
  const size_t own = take_tasks();
  close();
  return count - own;
}

size_t Crew::delegate(size_t count, const Task& task) {
  open(count, count, task);
  close();
  return count;
}

void Crew::open(size_t count, size_t helpers, const Task& task) {
  helpers = std::min(helpers, size());
  {
    const std::lock_guard lock(mutex_);
    task_ = &task;
    count_ = count;
    next_ = 0;
    places_ = helpers;
  }
  for (; helpers > 0; --helpers) opened_.notify_one();
}

size_t Crew::take_tasks() {
  size_t taken = 0;
  for (size_t number = next_++; number < count_; number = next_++, ++taken) (*task_)(number);
  return taken;
}

// A thread that wakes after this finds no place, and sleeps on.
void Crew::close() {
  std::unique_lock lock(mutex_);
  left_.wait(lock, [this] { return next_ >= count_ && helping_ == 0; });
  places_ = 0;
}

void Crew::help() {
  SignalStack signal_stack;
  std::unique_lock lock(mutex_);
  while (true) {
    opened_.wait(lock, [this] { return places_ > 0 || is_stopping_; });
    if (is_stopping_) return;
    --places_;
    ++helping_;
    lock.unlock();
    take_tasks();
    lock.lock();
    if (--helping_ == 0) left_.notify_one();
  }
}

}  // namespace keel::kernel

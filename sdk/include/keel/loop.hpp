// Time, timers, descriptors and background jobs; see abi/loop.h.
#pragma once

#include <functional>

#include "keel/api.hpp"
#include "keel/result.hpp"

namespace keel {

inline int64_t now() { return api.loop->now(api.host); }
inline int64_t uptime() { return api.loop->uptime(api.host); }

// A timer that is cancelled when it goes.
class Timer {
 public:
  explicit Timer(std::function<void()> fire) : fire_(std::move(fire)) {}
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;
  ~Timer() { cancel(); }

  // Fires once after `delay` milliseconds, in place of any earlier start.
  void start(int64_t delay);
  void cancel();
  bool is_running() const { return id_ != 0; }

 private:
  std::function<void()> fire_;
  uint64_t id_ = 0;
};

// Watches a descriptor until it goes. Declare it after the descriptor, so that it goes first.
class Watch {
 public:
  explicit Watch(std::function<void(uint32_t events)> ready) : ready_(std::move(ready)) {}
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch() { cancel(); }

  // `events` are KEEL_READABLE and KEEL_WRITABLE; they replace those of any earlier start.
  Result<> start(int descriptor, uint32_t events);
  void cancel();

 private:
  std::function<void(uint32_t)> ready_;
  int descriptor_ = -1;
};

void run_in_background(std::function<void()> work, std::function<void()> done = {});

}  // namespace keel

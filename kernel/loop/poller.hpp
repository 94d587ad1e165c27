// Waits for descriptors with epoll, level-triggered.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "keel/abi/loop.h"
#include "keel/descriptor.hpp"
#include "keel/result.hpp"

namespace keel::kernel {

class Poller {
 public:
  // It may be told of a readiness that is gone by the time it acts.
  using Callback = void (*)(void* context, uint32_t events);

  struct Watch {
    uint32_t events = 0;      // KEEL_READABLE and KEEL_WRITABLE; none ends the watch
    bool while_busy = false;  // is served in the midst of a long command too
    Callback ready = nullptr;
    void* context = nullptr;
    const void* owner = nullptr;
  };

  Poller();

  // Replaces any earlier watch of the descriptor.
  Result<> watch(int descriptor, const Watch& watch);
  void forget(int descriptor);
  void forget_all_of(const void* owner);

  // Waits up to `timeout` milliseconds, calls `woken`, and then calls back for all that is ready.
  void poll(int timeout, const std::function<void()>& woken);
  void poll_while_busy();

 private:
  void dispatch(int timeout, bool busy, const std::function<void()>& woken);

  Descriptor epoll_;
  std::vector<Watch> watches_;  // by descriptor
};

}  // namespace keel::kernel

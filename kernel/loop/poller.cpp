#include "loop/poller.hpp"

#include <sys/epoll.h>

#include <array>
#include <span>

namespace keel::kernel {
namespace {

constexpr int kEventsPerTurn = 256;

uint32_t to_epoll(uint32_t events) {
  return ((events & KEEL_READABLE) != 0 ? EPOLLIN : 0U) |
         ((events & KEEL_WRITABLE) != 0 ? EPOLLOUT : 0U);
}

// Trouble counts as both, so that whichever call the watcher makes next reports it.
uint32_t from_epoll(uint32_t events) {
  if ((events & (EPOLLERR | EPOLLHUP)) != 0) return KEEL_READABLE | KEEL_WRITABLE;
  return ((events & EPOLLIN) != 0 ? KEEL_READABLE : 0) |
         ((events & EPOLLOUT) != 0 ? KEEL_WRITABLE : 0);
}

}  // namespace

Poller::Poller() : epoll_(epoll_create1(EPOLL_CLOEXEC)) {}

Result<> Poller::watch(int descriptor, const Watch& watch) {
  if (watch.events == 0) {
    forget(descriptor);
    return {};
  }
  if (descriptor < 0) return fail("cannot watch descriptor {}", descriptor);
  if (static_cast<size_t>(descriptor) >= watches_.size()) watches_.resize(descriptor + 1);
  Watch& current = watches_[descriptor];
  if (current.events != watch.events) {
    epoll_event event{.events = to_epoll(watch.events), .data = {.fd = descriptor}};
    const int operation = current.events == 0 ? EPOLL_CTL_ADD : EPOLL_CTL_MOD;
    if (epoll_ctl(epoll_.get(), operation, descriptor, &event) != 0) {
      return fail_with_errno("cannot watch a descriptor");
    }
  }
  current = watch;
  return {};
}

void Poller::forget(int descriptor) {
  if (static_cast<size_t>(descriptor) >= watches_.size() || watches_[descriptor].events == 0) {
    return;
  }
  epoll_ctl(epoll_.get(), EPOLL_CTL_DEL, descriptor, nullptr);
  watches_[descriptor] = {};
}

void Poller::forget_all_of(const void* owner) {
  for (size_t descriptor = 0; descriptor < watches_.size(); ++descriptor) {
    if (watches_[descriptor].owner == owner) forget(static_cast<int>(descriptor));
  }
}

void Poller::poll(int timeout, const std::function<void()>& woken) {
  dispatch(timeout, false, woken);
}

void Poller::poll_while_busy() { dispatch(0, true, nullptr); }

void Poller::dispatch(int timeout, bool busy, const std::function<void()>& woken) {
  std::array<epoll_event, kEventsPerTurn> events;
  const int count = epoll_wait(epoll_.get(), events.data(), kEventsPerTurn, timeout);
  if (woken) woken();
  for (const epoll_event& event : std::span(events.data(), std::max(count, 0))) {
    // Looked up afresh, since an earlier callback may have changed or ended the watch.
    const Watch& watch = watches_[event.data.fd];
    const uint32_t happened = from_epoll(event.events) & watch.events;
    if (happened != 0 && (watch.while_busy || !busy)) watch.ready(watch.context, happened);
  }
}

}  // namespace keel::kernel

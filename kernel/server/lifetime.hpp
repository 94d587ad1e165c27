// Whether the server goes on: SHUTDOWN, and the modules' say in it.
#pragma once

#include "keel/hooks.hpp"
#include "keel/loop.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"
#include "loader/registry.hpp"

namespace keel::kernel {

class Lifetime {
 public:
  // `ending` is called as soon as a shutdown is agreed.
  Lifetime(const Offers<keel_server_listener>& listeners, std::function<void()> ending);

  void describe(Manifest& manifest);

  // Asks the modules, with these KEEL_SHUTDOWN_* flags. Returns whether the server is to exit.
  bool shut_down(uint32_t flags);

  // The same at the next turn of the loop that is not within a command, or once the modules have
  // had the time that they need.
  void shut_down_later(uint32_t flags) {
    later_flags_ = flags;
    later_.start(0);
  }

  bool is_over() const { return is_over_; }

 private:
  Result<> shutdown(Call& call);
  bool begin_wait(uint32_t flags);
  bool is_delay_needed() const;
  void check_wait();
  void end_wait();
  void fail_waiters();

  const Offers<keel_server_listener>& listeners_;
  std::function<void()> ending_;
  bool is_over_ = false;
  uint32_t later_flags_ = 0;
  Timer later_{[this] {
    if (!begin_wait(later_flags_)) shut_down(later_flags_);
  }};

  NumberSetting timeout_;
  std::optional<int64_t> waits_until_;  // uptime
  uint32_t waiting_flags_ = 0;
  std::vector<uint64_t> waiters_;  // ids of the clients that asked
  Timer next_check_{[this] { check_wait(); }};
  InfoSource info_;
};

}  // namespace keel::kernel

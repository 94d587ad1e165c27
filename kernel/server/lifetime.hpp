// Whether the server goes on: SHUTDOWN, and the modules' say in it.
#pragma once

#include "keel/loop.hpp"
#include "keel/module.hpp"
#include "loader/registry.hpp"

namespace keel::kernel {

class Lifetime {
 public:
  // `ending` is called as soon as a shutdown is agreed.
  Lifetime(const Offers<keel_server_listener>& listeners, std::function<void()> ending)
      : listeners_(listeners), ending_(std::move(ending)) {}

  void describe(Manifest& manifest);

  // Asks the modules, with these KEEL_SHUTDOWN_* flags. Returns whether the server is to exit.
  bool shut_down(uint32_t flags);

  // The same at the next turn of the loop that is not within a command.
  void shut_down_later(uint32_t flags) {
    later_flags_ = flags;
    later_.start(0);
  }

  bool is_over() const { return is_over_; }

 private:
  Result<> shutdown(Call& call);

  const Offers<keel_server_listener>& listeners_;
  std::function<void()> ending_;
  bool is_over_ = false;
  uint32_t later_flags_ = 0;
  Timer later_{[this] { shut_down(later_flags_); }};
};

}  // namespace keel::kernel

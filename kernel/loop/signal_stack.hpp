// Gives the current thread a second stack, on which a signal handler can run when the first has
// overflowed. A thread that has one already, as under a sanitizer, keeps it.
#pragma once

#include <array>
#include <csignal>

namespace keel::kernel {

class SignalStack {
 public:
  SignalStack() {
    stack_t present{};
    if (sigaltstack(nullptr, &present) != 0 || (present.ss_flags & SS_DISABLE) == 0) return;
    const stack_t own{.ss_sp = bytes_.data(), .ss_flags = 0, .ss_size = bytes_.size()};
    is_in_use_ = sigaltstack(&own, nullptr) == 0;
  }
  SignalStack(const SignalStack&) = delete;
  SignalStack& operator=(const SignalStack&) = delete;
  ~SignalStack() {
    const stack_t none{.ss_sp = nullptr, .ss_flags = SS_DISABLE, .ss_size = 0};
    if (is_in_use_) sigaltstack(&none, nullptr);
  }

 private:
  std::array<char, 65536> bytes_;
  bool is_in_use_ = false;
};

}  // namespace keel::kernel

#include "keel/acceptor.hpp"

#include <sys/socket.h>

#include <cerrno>

#include "keel/log.hpp"

namespace keel {

Result<> Acceptor::start() { return watch_.start(socket_.get(), KEEL_READABLE | KEEL_WHILE_BUSY); }

void Acceptor::accept() {
  for (int left = most_per_turn_; left > 0; --left) {
    Descriptor peer(accept4(socket_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (peer) {
      has_complained_ = false;
      accepted_(std::move(peer));
      continue;
    }
    if (errno != EMFILE && errno != ENFILE && errno != ENOBUFS && errno != ENOMEM) return;
    if (!std::exchange(has_complained_, true)) {
      log::warning("{}; new clients wait",
                   fail_with_errno("Cannot accept a client").value().message);
    }
    return rest();
  }
}

// The socket stays readable, so watching it would spin.
void Acceptor::rest() {
  constexpr int64_t kMilliseconds = 100;
  watch_.cancel();
  retry_.start(kMilliseconds);
}

}  // namespace keel

#include "keel/dialer.hpp"

#include <cerrno>
#include <cstring>

namespace keel {

void Dialer::start(Target target) {
  cancel();
  target_ = std::move(target);
  if (is_numeric_host(target_.host)) {
    addresses_ = {target_.host};
    timer_.start(0);
  } else {
    look_up();
  }
}

void Dialer::cancel() {
  timer_.cancel();
  watch_.cancel();
  socket_ = {};
  look_up_.reset();
  addresses_.clear();
}

void Dialer::look_up() {
  problem_ = "the look-up of its name timed out";
  timer_.start(target_.timeout);
  look_up_ = std::make_shared<Dialer*>(this);
  const std::weak_ptr<Dialer*> waiter = look_up_;
  const auto found = std::make_shared<Result<std::vector<std::string>>>();
  run_in_background(
      [waiter, found, host = target_.host] {
        // Jobs queue up behind a slow resolver; those that nobody waits for must not add to that.
        if (!waiter.expired()) *found = look_up_host(host);
      },
      [waiter, found] {
        if (waiter.expired()) return;
        Dialer& self = **waiter.lock();
        if (*found) {
          self.addresses_ = std::move(**found);
        } else {
          self.problem_ = found->error().message;
        }
        self.timer_.start(0);
      });
}

void Dialer::try_next_address() {
  while (!addresses_.empty()) {
    const Result<> begun = try_address(addresses_.front());
    addresses_.erase(addresses_.begin());
    problem_ = begun ? strerrordesc_np(ETIMEDOUT) : begun.error().message;
    if (begun) {
      timer_.start(target_.timeout);
      return;
    }
  }
  finish(fail("cannot connect to {}:{}: {}", target_.host, target_.port, problem_));
}

Result<> Dialer::try_address(const std::string& address) {
  watch_.cancel();
  socket_ = KEEL_TRY(begin_connecting(address, target_.port));
  return watch_.start(socket_.get(), KEEL_WRITABLE);
}

void Dialer::end_connecting() {
  if (const Result<> outcome = connecting_outcome(socket_.get()); !outcome) {
    problem_ = outcome.error().message;
    try_next_address();
    return;
  }
  watch_.cancel();
  tune_socket(socket_.get(), 0);
  finish(Connection::open(std::move(socket_), target_.transport, target_.host.c_str()));
}

void Dialer::finish(Result<Connection> result) {
  cancel();
  const auto done = done_;  // outlives the dialer
  done(std::move(result));
}

}  // namespace keel

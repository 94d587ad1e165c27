#include "keel/dialer.hpp"

#include <netdb.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "keel/sockets.hpp"

namespace keel {
namespace {

using AddressList = std::unique_ptr<addrinfo, void (*)(addrinfo*)>;

Result<AddressList> addresses_of(const std::string& host, uint16_t port, int flags) {
  if (host.find('\0') != std::string::npos) return fail("the name holds a zero byte");
  addrinfo hints{};
  hints.ai_flags = flags | AI_NUMERICSERV;
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &found)) {
    return fail(gai_strerror(error));
  }
  return AddressList(found, freeaddrinfo);
}

std::string describe(int error) { return std::generic_category().message(error); }

}  // namespace

bool is_numeric_host(const std::string& host) {
  return addresses_of(host, 0, AI_NUMERICHOST).has_value();
}

Result<std::vector<std::string>> look_up_host(const std::string& host) {
  const AddressList found = KEEL_TRY(addresses_of(host, 0, 0));
  std::vector<std::string> addresses;
  for (const addrinfo* entry = found.get(); entry != nullptr; entry = entry->ai_next) {
    std::array<char, NI_MAXHOST> digits{};
    if (const int error = getnameinfo(entry->ai_addr, entry->ai_addrlen, digits.data(),
                                      digits.size(), nullptr, 0, NI_NUMERICHOST)) {
      return fail(gai_strerror(error));
    }
    addresses.emplace_back(digits.data());
  }
  return addresses;
}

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
    const Result<> begun = begin_connecting(addresses_.front());
    addresses_.erase(addresses_.begin());
    problem_ = begun ? describe(ETIMEDOUT) : begun.error().message;
    if (begun) {
      timer_.start(target_.timeout);
      return;
    }
  }
  finish(fail("cannot connect to {}:{}: {}", target_.host, target_.port, problem_));
}

Result<> Dialer::begin_connecting(const std::string& address) {
  watch_.cancel();
  const AddressList peer = KEEL_TRY(addresses_of(address, target_.port, AI_NUMERICHOST));
  socket_ = Descriptor(socket(peer->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!socket_ ||
      (connect(socket_.get(), peer->ai_addr, peer->ai_addrlen) != 0 && errno != EINPROGRESS)) {
    return fail(describe(errno));
  }
  return watch_.start(socket_.get(), KEEL_WRITABLE);
}

void Dialer::end_connecting() {
  int error = 0;
  socklen_t size = sizeof error;
  if (getsockopt(socket_.get(), SOL_SOCKET, SO_ERROR, &error, &size) != 0) error = errno;
  // With nobody on a local port, the system may pick that very port to connect from.
  if (error == 0 && local_address(socket_.get()) == peer_address(socket_.get())) {
    error = ECONNREFUSED;
  }
  if (error != 0) {
    problem_ = describe(error);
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

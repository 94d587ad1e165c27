#include "peer.hpp"

#include <netdb.h>
#include <poll.h>

#include <array>
#include <memory>

#include "keel/sockets.hpp"

namespace keel::rdb {
namespace {

// No reply that is awaited here comes near it.
constexpr size_t kLongestLine = size_t{64} * 1024;

}  // namespace

Result<Peer> Peer::connect(const std::string& host, const std::string& port, int timeout) {
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  hints.ai_flags = AI_NUMERICSERV;
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), port.c_str(), &hints, &found))
    return fail(gai_strerror(error));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);

  for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
    Peer peer(
        Descriptor(socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)));
    if (::connect(peer.socket_.get(), address->ai_addr, address->ai_addrlen) != 0 &&
        errno != EINPROGRESS)
      continue;
    if (peer.wait(POLLOUT, timeout) != POLLOUT) continue;
    tune_socket(peer.socket_.get(), 0);
    return peer;
  }
  return fail("no address of it answers");
}

bool Peer::is_stale() const { return wait(POLLIN, 0) != 0; }

// Reads while it writes, since the other server may not take more until its replies are taken.
std::vector<std::string> Peer::exchange(Bytes requests, size_t replies, int timeout) const {
  std::vector<std::string> lines;
  std::string line;
  std::array<char, 4096> buffer;
  while (lines.size() < replies && line.size() < kLongestLine) {
    const int events = wait(requests.empty() ? POLLIN : POLLIN | POLLOUT, timeout);
    if (events == POLLOUT) {
      const ssize_t sent = send(socket_.get(), requests.data(), requests.size(), MSG_NOSIGNAL);
      if (sent < 0 && errno != EAGAIN) break;
      requests.remove_prefix(std::max<ssize_t>(sent, 0));
      continue;
    }
    const ssize_t got = events != 0 ? recv(socket_.get(), buffer.data(), buffer.size(), 0) : 0;
    if (got <= 0) break;
    for (const char byte : Bytes(buffer.data(), got)) {
      if (byte == '\n' && lines.size() < replies) {
        lines.push_back(std::exchange(line, {}));
      } else if (byte != '\r') {
        line += byte;
      }
    }
  }
  return lines;
}

int Peer::wait(short events, int timeout) const {
  pollfd watched{socket_.get(), events, 0};
  return poll(&watched, 1, timeout) == 1 ? watched.revents : 0;
}

}  // namespace keel::rdb

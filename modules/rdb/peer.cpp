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

// The events that came in time, or 0.
int wait_for(int socket, short events, int timeout) {
  pollfd watched{socket, events, 0};
  return poll(&watched, 1, timeout) == 1 ? watched.revents : 0;
}

}  // namespace

Result<Peer> Peer::connect(const std::string& host, const std::string& port, int timeout) {
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  hints.ai_flags = AI_NUMERICSERV;
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), port.c_str(), &hints, &found)) {
    return fail(gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);

  for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
    Descriptor link(socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (::connect(link.get(), address->ai_addr, address->ai_addrlen) != 0 && errno != EINPROGRESS) {
      continue;
    }
    if (wait_for(link.get(), POLLOUT, timeout) != POLLOUT) continue;
    tune_socket(link.get(), 0);
    return Peer(
        KEEL_TRY(Connection::open(std::move(link), transport_for("cluster"), host.c_str())));
  }
  return fail("no address of it answers");
}

bool Peer::is_stale() const { return wait_for(connection_.descriptor(), POLLIN, 0) != 0; }

// Reads while it writes, since the other server may not take more until its replies are taken.
std::vector<std::string> Peer::exchange(Bytes requests, size_t replies, int timeout) {
  std::vector<std::string> lines;
  std::string line;
  std::array<char, 4096> buffer;
  while (lines.size() < replies && line.size() < kLongestLine) {
    const std::array unsent{to_abi(requests)};
    const std::optional<size_t> sent = requests.empty() ? 0 : connection_.write(unsent);
    const std::optional<size_t> got = connection_.read(buffer);
    if (!got || (!sent && got == 0)) break;
    requests.remove_prefix(sent.value_or(0));
    for (const char byte : Bytes(buffer.data(), *got)) {
      if (byte == '\n' && lines.size() < replies) {
        lines.push_back(std::exchange(line, {}));
      } else if (byte != '\r') {
        line += byte;
      }
    }
    if (got > 0) continue;
    const bool writes = connection_.read_needs_writable() ||
                        (!requests.empty() && !connection_.write_needs_readable());
    if (wait_for(connection_.descriptor(), writes ? POLLIN | POLLOUT : POLLIN, timeout) == 0) break;
  }
  return lines;
}

}  // namespace keel::rdb

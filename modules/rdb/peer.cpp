#include "peer.hpp"

#include <poll.h>

#include <array>

#include "keel/numbers.hpp"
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
  const auto number =
      static_cast<uint16_t>(KEEL_TRY(to_integer(port, 1, UINT16_MAX, "the port is not valid")));
  const std::vector<std::string> addresses = KEEL_TRY(look_up_host(host));
  for (const std::string& address : addresses) {
    Descriptor link = begin_connecting(address, number).value_or(Descriptor());
    if (!link || wait_for(link.get(), POLLOUT, timeout) == 0 || !connecting_outcome(link.get()))
      continue;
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
    const bool writes = connection_.awaits_writable(!requests.empty());
    if (wait_for(connection_.descriptor(), writes ? POLLIN | POLLOUT : POLLIN, timeout) == 0) break;
  }
  return lines;
}

}  // namespace keel::rdb

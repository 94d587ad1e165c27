#include "keel/sockets.hpp"

#include <arpa/inet.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>

#include "keel/text.hpp"

namespace keel {
namespace {

constexpr int kStream = SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC;

union Address {
  sockaddr_storage storage;
  sockaddr any;
  sockaddr_in ipv4;
  sockaddr_in6 ipv6;
  sockaddr_un local;
};

Address address_of(int (*query)(int, sockaddr*, socklen_t*), int socket) {
  Address address{};
  socklen_t size = sizeof address;
  query(socket, &address.any, &size);
  return address;
}

std::string format(const Address& address) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  switch (address.any.sa_family) {
    case AF_INET:
      inet_ntop(AF_INET, &address.ipv4.sin_addr, text.data(), text.size());
      return fmt::format("{}:{}", text.data(), ntohs(address.ipv4.sin_port));
    case AF_INET6:
      inet_ntop(AF_INET6, &address.ipv6.sin6_addr, text.data(), text.size());
      return fmt::format("[{}]:{}", text.data(), ntohs(address.ipv6.sin6_port));
    case AF_UNIX:
      return fmt::format("{}:0", static_cast<const char*>(address.local.sun_path));
    default:
      return "?:0";
  }
}

// None of the options set here is essential, so a failure is ignored.
void set_option(int socket, int level, int option, int value) {
  setsockopt(socket, level, option, &value, sizeof value);
}

using AddressList = std::unique_ptr<addrinfo, void (*)(addrinfo*)>;

// With AI_PASSIVE, "*" and "::*" stand for all of this machine's addresses.
Result<AddressList> addresses_of(const std::string& host, uint16_t port, int flags,
                                 int family = AF_UNSPEC) {
  if (host.find('\0') != std::string::npos) return fail("the name holds a zero byte");
  addrinfo hints{};
  hints.ai_flags = flags | AI_NUMERICSERV;
  hints.ai_family = family;
  hints.ai_socktype = SOCK_STREAM;
  const bool is_any = (flags & AI_PASSIVE) != 0 && (host == "*" || host == "::*");
  const char* const node = is_any ? nullptr : host.c_str();
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(node, std::to_string(port).c_str(), &hints, &found)) {
    return fail(gai_strerror(error));
  }
  return AddressList(found, freeaddrinfo);
}

// An address that is `optional` and that this machine lacks gives an empty descriptor.
Result<Descriptor> listen_on(const std::string& host, bool optional, int64_t port, int backlog) {
  const bool is_ipv6 = host.find(':') != std::string::npos;
  const std::string where = is_ipv6 ? fmt::format("cannot listen on [{}]:{}", host, port)
                                    : fmt::format("cannot listen on {}:{}", host, port);
  const Result<AddressList> addresses =
      addresses_of(host, static_cast<uint16_t>(port), AI_PASSIVE, is_ipv6 ? AF_INET6 : AF_INET);
  if (!addresses && optional) return Descriptor();
  if (!addresses) return fail("{}: {}", where, addresses.error().message);
  const AddressList& found = *addresses;

  Descriptor listener(socket(found->ai_family, kStream, 0));
  if (listener) {
    set_option(listener.get(), SOL_SOCKET, SO_REUSEADDR, 1);
    if (is_ipv6) set_option(listener.get(), IPPROTO_IPV6, IPV6_V6ONLY, 1);
    if (bind(listener.get(), found->ai_addr, found->ai_addrlen) == 0 &&
        listen(listener.get(), backlog) == 0) {
      return listener;
    }
  }
  if (optional && (errno == EADDRNOTAVAIL || errno == EAFNOSUPPORT)) return Descriptor();
  return fail_with_errno(where);
}

bool is_abandoned_socket(const Address& address) {
  struct stat status{};
  if (lstat(address.local.sun_path, &status) != 0 || !S_ISSOCK(status.st_mode)) return false;
  const Descriptor probe(socket(AF_UNIX, kStream, 0));
  return connect(probe.get(), &address.any, sizeof address.local) != 0 && errno == ECONNREFUSED;
}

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

Result<Descriptor> begin_connecting(const std::string& address, uint16_t port) {
  const AddressList peer = KEEL_TRY(addresses_of(address, port, AI_NUMERICHOST));
  Descriptor link(socket(peer->ai_family, kStream, 0));
  if (link && (connect(link.get(), peer->ai_addr, peer->ai_addrlen) == 0 || errno == EINPROGRESS)) {
    return link;
  }
  return fail(strerrordesc_np(errno));
}

Result<> connecting_outcome(int socket) {
  int error = 0;
  socklen_t size = sizeof error;
  if (getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &size) != 0) error = errno;
  // With nobody on a local port, the system may pick that very port to connect from.
  if (error == 0 && local_address(socket) == peer_address(socket)) error = ECONNREFUSED;
  return error == 0 ? Result<>() : fail(strerrordesc_np(error));
}

Result<std::vector<Descriptor>> listen_on_tcp(Bytes addresses, int64_t port, int64_t backlog) {
  const auto words = split_words(addresses);
  if (!words) return fail("a quote is not closed in the list of addresses");
  std::vector<Descriptor> listeners;
  for (const std::string& word : *words) {
    const bool optional = word.starts_with('-');
    Descriptor listener = KEEL_TRY(
        listen_on(word.substr(optional ? 1 : 0), optional, port, static_cast<int>(backlog)));
    if (listener) listeners.push_back(std::move(listener));
  }
  return listeners;
}

Result<Descriptor> listen_on_unix(const std::string& path, unsigned mode, int64_t backlog) {
  const std::string where = "cannot listen on " + path;
  Address address{};
  address.local.sun_family = AF_UNIX;
  if (path.size() >= sizeof address.local.sun_path) {
    return fail("{}: the path is longer than {} bytes", where, sizeof address.local.sun_path - 1);
  }
  put(address.local.sun_path, path);
  if (is_abandoned_socket(address)) unlink(path.c_str());

  // Nobody can connect before `listen`, so the permissions are in place in time.
  Descriptor listener(socket(AF_UNIX, kStream, 0));
  if (!listener || bind(listener.get(), &address.any, sizeof address.local) != 0 ||
      (mode != 0 && chmod(path.c_str(), mode) != 0) ||
      listen(listener.get(), static_cast<int>(backlog)) != 0) {
    return fail_with_errno(where);
  }
  return listener;
}

// The peer of a Unix socket has no name, so it goes by the server's.
std::string peer_address(int socket) {
  return format(address_of(is_unix_socket(socket) ? getsockname : getpeername, socket));
}

std::string local_address(int socket) { return format(address_of(getsockname, socket)); }

std::string host_in(Bytes address) {
  const size_t bracket = address.starts_with('[') ? 1 : 0;
  return std::string(address.substr(bracket, address.rfind(':') - (2 * bracket)));
}

bool is_unix_socket(int socket) { return address_of(getsockname, socket).any.sa_family == AF_UNIX; }

bool has_local_peer(int socket) {
  const Address peer = address_of(getpeername, socket);
  switch (peer.any.sa_family) {
    case AF_INET:
      return ntohl(peer.ipv4.sin_addr.s_addr) == INADDR_LOOPBACK;
    case AF_INET6:
      return IN6_IS_ADDR_LOOPBACK(&peer.ipv6.sin6_addr);
    default:
      return peer.any.sa_family == AF_UNIX;
  }
}

void allow_delay(int socket) { set_option(socket, IPPROTO_TCP, TCP_NODELAY, 0); }

void tune_socket(int socket, int keepalive_seconds) {
  if (is_unix_socket(socket)) return;
  set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  if (keepalive_seconds == 0) return;
  // A dead peer is given up after twice the time: once to start probing, once for the probes.
  constexpr int kProbes = 3;
  constexpr int kLongestIdle = 32767;  // what Linux accepts
  const int idle = std::min(keepalive_seconds, kLongestIdle);
  set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
  set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, idle);
  set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, std::max(1, idle / kProbes));
  set_option(socket, IPPROTO_TCP, TCP_KEEPCNT, kProbes);
}

}  // namespace keel

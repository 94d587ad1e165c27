// Addresses, making sockets, and facts about connected ones. Every socket is non-blocking.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "keel/descriptor.hpp"
#include "keel/result.hpp"

namespace keel {

// Whether `host` is an IPv4 or IPv6 address in digits, which needs no look-up.
bool is_numeric_host(const std::string& host);

// The addresses of a host in digits, best first; at least one. It may block: call it in a
// background job, or before the server runs.
Result<std::vector<std::string>> look_up_host(const std::string& host);

// Starts to connect to an address in digits. The socket turns writable once the attempt is over,
// and `connecting_outcome` then tells how it went.
Result<Descriptor> begin_connecting(const std::string& address, uint16_t port);
Result<> connecting_outcome(int socket);

// Listens on each of `addresses`, which are written as in the `bind` setting.
Result<std::vector<Descriptor>> listen_on_tcp(Bytes addresses, int64_t port, int64_t backlog);

// Takes the place of a socket that nobody listens on any more. A `mode` of 0 leaves the permissions
// to the umask.
Result<Descriptor> listen_on_unix(const std::string& path, unsigned mode, int64_t backlog);

// "ip:port", "[ipv6]:port" or "path:0".
std::string peer_address(int socket);
std::string local_address(int socket);

// Such an address without its port and brackets.
std::string host_in(Bytes address);

bool is_unix_socket(int socket);

// Whether it is a Unix socket, or its peer is 127.0.0.1 or ::1.
bool has_local_peer(int socket);

// For TCP: sends without delay, and probes a silent peer after so many seconds, if not 0.
void tune_socket(int socket, int keepalive_seconds);

// For TCP: lets small writes wait for more to send with them.
void allow_delay(int socket);

}  // namespace keel

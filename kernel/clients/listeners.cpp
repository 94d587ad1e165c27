#include "clients/listeners.hpp"

#include <sys/socket.h>

#include "keel/log.hpp"
#include "keel/module.hpp"
#include "keel/sockets.hpp"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

constexpr int kAcceptsPerTurn = 256;
constexpr int64_t kRetryMilliseconds = 100;
constexpr size_t kMostAddresses = 16;
constexpr Bytes kBadPort = "Unable to listen on this port";

Result<std::string> parse_addresses(Bytes text) {
  const auto words = split_words(text);
  if (!words) return fail("a quote is not closed");
  if (words->size() > kMostAddresses) return fail("Too many bind addresses specified.");
  std::string shown;
  for (const std::string& word : *words) shown += (shown.empty() ? "" : " ") + word;
  return shown;
}

}  // namespace

Listeners::Listeners(Poller& poller, std::function<void(Connection)> accepted)
    : poller_(poller),
      accepted_(std::move(accepted)),
      retry_([this] {
        for (Socket& socket : sockets_) {
          if (!watch(socket)) retry_.start(kRetryMilliseconds);
        }
      }),
      port_({.name = "port",
             .initial = "6379",
             .summary = "The TCP port; 0 for none.",
             .maximum = UINT16_MAX,
             .apply = [this] { return reopen_tcp(kBadPort); },
             .apply_group = "tcp-listeners"}),
      addresses_({.name = "bind",
                  .initial = "127.0.0.1 -::1",
                  .summary = "The addresses to listen on: * and ::* stand for all, and one that "
                             "starts with - may be missing.",
                  .flags = KEEL_SETTING_WORDS,
                  .parse = parse_addresses,
                  .apply = [this] { return reopen_tcp("Failed to bind to specified addresses"); },
                  .apply_group = "tcp-listeners"}),
      backlog_({.name = "tcp-backlog",
                .initial = "511",
                .summary = "How many connections may wait to be accepted.",
                .flags = KEEL_SETTING_FIXED,
                .maximum = INT32_MAX}),
      unix_path_({.name = "unixsocket",
                  .summary = "The path of a Unix socket to listen on.",
                  .flags = KEEL_SETTING_FIXED}),
      unix_permissions_(
          {.name = "unixsocketperm",
           .initial = "0",
           .summary = "The Unix socket's permissions in octal; 0 leaves them to the umask.",
           .flags = KEEL_SETTING_FIXED,
           .parse = [this](Bytes text) -> Result<std::string> {
             const char* const end = text.data() + text.size();
             const auto [stop, error] = std::from_chars(text.data(), end, unix_mode_, 8);
             if (error != std::errc() || stop != end || unix_mode_ > 0777) {
               return fail("argument must be an octal number up to 777");
             }
             return fmt::format("{:o}", unix_mode_);
           }}) {}

void Listeners::describe(Manifest& manifest) {
  manifest.add(port_, addresses_, backlog_, unix_path_, unix_permissions_);
}

Result<> Listeners::open() {
  is_open_ = true;
  KEEL_TRY(open_tcp());
  return open_unix();
}

void Listeners::close() {
  is_open_ = false;
  close_where(false);
  close_where(true);
}

Result<> Listeners::listen(const keel_transport* transport, uint16_t port) {
  const uint16_t before = std::exchange(transport_ports_[transport], port);
  if (before == port) return {};
  Result<> reopened = reopen_tcp(kBadPort);
  if (!reopened) {
    transport_ports_[transport] = before;
    static_cast<void>(reopen_tcp(kBadPort));
  }
  return reopened;
}

std::vector<std::string> Listeners::endpoints() const {
  std::vector<std::string> endpoints;
  for (const Socket& socket : sockets_) {
    const char* const kind = socket.transport != nullptr ? socket.transport->name : "tcp";
    endpoints.push_back(socket.is_unix
                            ? "unix " + *unix_path_
                            : fmt::format("{} {}", kind, local_address(socket.descriptor.get())));
  }
  return endpoints;
}

Result<> Listeners::open_tcp() {
  KEEL_TRY(open_port(*port_, nullptr));
  for (const auto& [transport, port] : transport_ports_) KEEL_TRY(open_port(port, transport));
  return {};
}

Result<> Listeners::open_port(int64_t port, const keel_transport* transport) {
  if (port == 0) return {};
  for (Descriptor& descriptor : KEEL_TRY(listen_on_tcp(*addresses_, port, *backlog_))) {
    KEEL_TRY(watch(sockets_.emplace_back(Socket{*this, std::move(descriptor), false, transport})));
  }
  return {};
}

Result<> Listeners::open_unix() {
  if (unix_path_->empty()) return {};
  Descriptor descriptor = KEEL_TRY(listen_on_unix(*unix_path_, unix_mode_, *backlog_));
  return watch(sockets_.emplace_back(Socket{*this, std::move(descriptor), true}));
}

Result<> Listeners::reopen_tcp(Bytes complaint) {
  if (!is_open_) return {};
  close_where(false);
  return open_tcp().map_error(
      [&](const Error& error) { return Error{fmt::format("{}: {}", complaint, error.message)}; });
}

Result<> Listeners::watch(Socket& socket) {
  const auto ready = [](void* context, uint32_t /*events*/) {
    const auto& self = *static_cast<Socket*>(context);
    self.owner.accept_from(self);
  };
  return poller_.watch(socket.descriptor.get(), {KEEL_READABLE, true, ready, &socket});
}

void Listeners::close_where(bool is_unix) {
  sockets_.remove_if([&](const Socket& socket) {
    if (socket.is_unix != is_unix) return false;
    poller_.forget(socket.descriptor.get());
    if (is_unix) unlink(unix_path_->c_str());
    return true;
  });
}

void Listeners::accept_from(const Socket& socket) {
  for (int left = kAcceptsPerTurn; left > 0; --left) {
    Descriptor peer(
        accept4(socket.descriptor.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (peer) {
      is_short_of_resources_ = false;
      Result<Connection> connection = Connection::open(std::move(peer), socket.transport, nullptr);
      connection ? accepted_(std::move(*connection))
                 : log::warning("Cannot accept a client: {}", connection.error().message);
      continue;
    }
    if (errno != EMFILE && errno != ENFILE && errno != ENOBUFS && errno != ENOMEM) return;

    // The connection stays in the backlog and the socket stays readable, so watching it would spin.
    if (!std::exchange(is_short_of_resources_, true)) {
      log::warning("{}; new clients wait",
                   fail_with_errno("Cannot accept a client").value().message);
    }
    poller_.forget(socket.descriptor.get());
    retry_.start(kRetryMilliseconds);
    return;
  }
}

}  // namespace keel::kernel

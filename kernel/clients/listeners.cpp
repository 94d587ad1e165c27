#include "clients/listeners.hpp"

#include "keel/files.hpp"
#include "keel/log.hpp"
#include "keel/module.hpp"
#include "keel/sockets.hpp"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

constexpr int kAcceptsPerTurn = 256;
constexpr size_t kMostAddresses = 16;
constexpr Bytes kBadPort = "Unable to listen on this port";

Result<std::string> parse_addresses(Bytes text) {
  auto words = split_words(text);
  if (!words) return fail("a quote is not closed");
  std::erase(*words, "");
  if (words->size() > kMostAddresses) return fail("Too many bind addresses specified.");
  return as_line(*words);
}

}  // namespace

Listeners::Listeners(std::function<void(Connection)> accepted)
    : accepted_(std::move(accepted)),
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
    endpoints.push_back(!socket.path.empty()
                            ? "unix " + *unix_path_
                            : fmt::format("{} {}", kind, local_address(socket.descriptor())));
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
    KEEL_TRY(add(std::move(descriptor), transport).start());
  }
  return {};
}

Result<> Listeners::open_unix() {
  if (unix_path_->empty()) return {};
  Socket& socket = add(KEEL_TRY(listen_on_unix(*unix_path_, unix_mode_, *backlog_)), nullptr);
  socket.path = real_path(*unix_path_);
  return socket.start();
}

Result<> Listeners::reopen_tcp(Bytes complaint) {
  if (!is_open_) return {};
  close_where(false);
  return open_tcp().map_error(
      [&](const Error& error) { return Error{fmt::format("{}: {}", complaint, error.message)}; });
}

Listeners::Socket& Listeners::add(Descriptor listening, const keel_transport* transport) {
  const auto accepted = [this, transport](Descriptor peer) {
    Result<Connection> connection = Connection::open(std::move(peer), transport, nullptr);
    connection ? accepted_(std::move(*connection))
               : log::warning("Cannot accept a client: {}", connection.error().message);
  };
  Socket& socket = sockets_.emplace_back(std::move(listening), kAcceptsPerTurn, accepted);
  socket.transport = transport;
  return socket;
}

void Listeners::close_where(bool is_unix) {
  sockets_.remove_if([&](const Socket& socket) {
    if (socket.path.empty() == is_unix) return false;
    if (is_unix) unlink(socket.path.c_str());
    return true;
  });
}

}  // namespace keel::kernel

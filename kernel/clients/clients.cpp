#include "clients/clients.hpp"

#include <sys/resource.h>

#include "keel/log.hpp"
#include "keel/module.hpp"
#include "keel/sockets.hpp"

namespace keel::kernel {
namespace {

// For listeners, logs, data files and modules.
constexpr int64_t kOtherDescriptors = 32;

// An untrusted client is read in small steps. It may be ahead of what has run by one such step and
// the largest request that the parser takes from it, and may leave a turn's errors unread.
constexpr size_t kMaxUntrustedRead = size_t{16} * 1024;
constexpr size_t kMaxUntrustedInput = size_t{192} * 1024;
constexpr size_t kMaxUntrustedOutput = size_t{128} * 1024;

constexpr Bytes kTooManyClients = "-ERR max number of clients reached\r\n";
constexpr Bytes kProtected =
    "-DENIED Keel is running in protected mode because protected mode is enabled and no password "
    "is set for the default user, so it accepts connections only over loopback and Unix sockets. "
    "To connect from another host, set a password, or set protected-mode to no once you are sure "
    "that the server cannot be reached from the internet.\r\n";

}  // namespace

Clients::Clients(Poller& poller, const Clock& clock, Registry& registry,
                 std::function<void(Client&)> serve)
    : poller_(poller),
      clock_(clock),
      listeners_(registry, KEEL_CLIENT_LISTENER),
      authenticators_(registry, KEEL_AUTHENTICATOR),
      serve_(std::move(serve)),
      max_clients_({.name = "maxclients",
                    .initial = "10000",
                    .summary = "How many clients may be connected at once.",
                    .minimum = 1,
                    .maximum = UINT32_MAX,
                    .apply = [this] { return reserve_descriptors(); }}),
      timeout_({.name = "timeout",
                .initial = "0",
                .summary = "Seconds after which an idle client is closed; 0 for never.",
                .maximum = INT32_MAX}),
      keepalive_({.name = "tcp-keepalive",
                  .initial = "300",
                  .summary = "Seconds of silence after which a peer is probed; 0 for never.",
                  .maximum = INT32_MAX}),
      protected_mode_({.name = "protected-mode",
                       .initial = "yes",
                       .summary = "Refuses other hosts for as long as no password is needed."}),
      max_input_({.name = "client-query-buffer-limit",
                  .initial = "1gb",
                  .summary = "How much a client may send ahead of what has run.",
                  .minimum = 1 << 20}),
      max_bulk_size_({.name = "proto-max-bulk-len",
                      .initial = "512mb",
                      .summary = "The largest argument of a command.",
                      .minimum = 1 << 20}) {}

void Clients::describe(Manifest& manifest) {
  manifest.add(max_clients_, timeout_, keepalive_, protected_mode_, max_input_, max_bulk_size_,
               output_limits_.setting());
}

Result<> Clients::start() {
  if (reserve_descriptors()) return {};
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const int64_t possible = static_cast<int64_t>(limit.rlim_cur) - kOtherDescriptors;
  if (possible < 1) {
    return fail("the limit of {} open files leaves none for clients; raise 'ulimit -n'",
                limit.rlim_cur);
  }
  log::warning("maxclients is reduced from {} to {} by the limit on open files; raise 'ulimit -n'",
               *max_clients_, possible);
  max_clients_.set(possible);
  return {};
}

// Raises the limit on open files to fit maxclients, or as far as it goes.
Result<> Clients::reserve_descriptors() {
  const auto wanted = static_cast<rlim_t>(*max_clients_ + kOtherDescriptors);
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur >= wanted) return {};
  const rlimit enough{wanted, std::max(wanted, limit.rlim_max)};
  if (setrlimit(RLIMIT_NOFILE, &enough) == 0) return {};
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
  return fail(
      "The operating system is not able to handle the specified number of clients, try with {}",
      static_cast<int64_t>(limit.rlim_max) - kOtherDescriptors);
}

void Clients::accept(Connection connection) {
  if (const Bytes objection = objection_to(connection); !objection.empty()) {
    ++counts_.rejected;
    const keel_bytes part = to_abi(objection);
    connection.write({&part, 1});
    return;
  }
  ++counts_.accepted;
  Client& client = add_connected(std::move(connection));
  log::verbose("Accepted {}", client.address_text);
  listeners_.call(&keel_client_listener::connected, &client);
}

Client& Clients::adopt(Connection connection, Bytes unread) {
  Client& client = add_connected(std::move(connection));
  while (!unread.empty()) {
    const std::span<char> room = client.input.room(0);
    const Bytes piece = unread.substr(0, room.size());
    put(room.data(), piece);
    client.input.received(piece.size());
    unread.remove_prefix(piece.size());
  }
  continue_with(client);
  return client;
}

Client& Clients::add_connected(Connection connection) {
  ++connected_;
  tune_socket(connection.descriptor(), static_cast<int>(*keepalive_));
  Client& client = add(std::move(connection));
  client.set_address(peer_address(client.connection.descriptor()));
  client.set(KEEL_CLIENT_LOCAL, has_local_peer(client.connection.descriptor()));
  watch(client);
  return client;
}

Client& Clients::create_internal() {
  Client& client = add(Connection());
  client.set(KEEL_CLIENT_INTERNAL, true);
  client.writer.abandon();
  return client;
}

Client& Clients::add(Connection connection) {
  auto client = std::make_unique<Client>(*this, ++last_id_, std::move(connection));
  client->created_at = client->active_at = client->heard_at = clock_.uptime();
  set_class(*client, KEEL_CLIENT_NORMAL);
  return *clients_.emplace_hint(clients_.end(), last_id_, std::move(client))->second;
}

Bytes Clients::objection_to(const Connection& connection) const {
  if (std::cmp_greater_equal(connected_, *max_clients_)) return kTooManyClients;
  const keel_authenticator* guard = authenticator();
  const bool is_open = guard == nullptr || guard->is_open(guard->context);
  return *protected_mode_ && is_open && !has_local_peer(connection.descriptor()) ? kProtected
                                                                                 : Bytes();
}

bool Clients::has_user(Bytes name) const {
  const keel_authenticator* guard = authenticator();
  return guard != nullptr ? guard->has_user(guard->context, to_abi(name)) : name == "default";
}

Client* Clients::find(uint64_t id) const {
  const auto found = clients_.find(id);
  return found != clients_.end() && is_listed(*found->second) ? found->second.get() : nullptr;
}

Client* Clients::next(uint64_t id) const {
  auto place = clients_.upper_bound(id);
  while (place != clients_.end() && !is_listed(*place->second)) ++place;
  return place != clients_.end() ? place->second.get() : nullptr;
}

void Clients::close(Client& client, bool after_replies) {
  if (client.is_gone) return;
  client.set(KEEL_CLIENT_CLOSING, true);
  if ((after_replies || client.calls > 0) && client.connection) {
    watch(client);
    flush_later(client);
  } else {
    disconnect(client);
  }
}

void Clients::close_all() {
  for (const auto& [id, client] : clients_) {
    if (is_listed(*client)) disconnect(*client);
  }
  free_closed();
}

void Clients::drop_http(Client& client) {
  constexpr int64_t kMillisecondsBetweenWarnings = 60'000;
  if (turn_began_ >= next_http_warning_) {
    next_http_warning_ = turn_began_ + kMillisecondsBetweenWarnings;
    log::warning("Possible SECURITY ATTACK: {} sent an HTTP request, and was dropped",
                 client.address_text);
  }
  close(client, false);
}

void Clients::send(Client& client, Bytes encoded) {
  if (client.is(KEEL_CLIENT_CLOSING | KEEL_CLIENT_INTERNAL)) return;
  if (client.calls == 0) {
    client.writer.write_encoded(encoded);
  } else if (client.writer.admits(client.held_back.size() + encoded.size())) {
    client.held_back += encoded;
  }
  flush_later(client);
}

void Clients::set_class(Client& client, keel_client_class client_class) {
  client.client_class = client_class;
  client.writer.limit_to(output_limits_.of(client_class).hard);
}

void Clients::reset(Client& client) {
  client.db = 0;
  client.replies = Replies::kOn;
  client.set_protocol(2);
  client.set_name({});
  listeners_.call(&keel_client_listener::reset, &client);
}

size_t Clients::memory(const Client& client) const {
  size_t bytes = sizeof client + client.input.capacity() + client.writer.output().memory() +
                 client.held_back.size();
  listeners_.for_each([&](const keel_client_listener& listener) {
    if (listener.memory != nullptr) bytes += listener.memory(listener.context, &client);
  });
  return bytes;
}

void Clients::continue_with(Client& client) {
  if (client.is_gone) return;
  flush_later(client);
  if (client.input.size() > 0 && !std::exchange(client.has_backlog, true))
    backlog_.push_back(&client);
}

void Clients::serve_backlog() {
  // Taken one at a time, since a long command may come back here for the rest.
  for (size_t left = backlog_.size(); left > 0 && !backlog_.empty(); --left) {
    Client& client = *backlog_.front();
    backlog_.pop_front();
    client.has_backlog = false;
    client.calls > 0 ? continue_with(client) : serve_(client);
  }
}

void Clients::flush(uint64_t committed_position) {
  // A client whose reply took a long turn has not been idle meanwhile.
  if (*timeout_ != 0) begin_turn();
  for (Client* client : std::exchange(uncommitted_, {})) to_flush_.push_back(client);
  for (Client* client : to_flush_) {
    if (client->is_gone || !enforce_output_limit(*client)) continue;
    // A client in the midst of a command has half a reply.
    if (client->calls > 0 || client->effect_position > committed_position) {
      uncommitted_.push_back(client);
      if (std::exchange(client->awaits_writable, false)) watch(*client);
      continue;
    }
    client->awaits_flush = false;
    write(*client);
  }
  to_flush_.clear();
}

void Clients::free_closed() {
  while (!closed_.empty()) {
    const std::vector<Client*> closed = std::exchange(closed_, {});
    for (Client* client : closed) listeners_.call(&keel_client_listener::closed, client);
    // Those that the listeners have closed in turn stay until they have been announced too.
    const auto is_gone = [](const Client* client) { return client->is_gone; };
    std::erase_if(backlog_, is_gone);
    std::erase_if(to_flush_, is_gone);
    std::erase_if(uncommitted_, is_gone);
    for (const Client* client : closed) clients_.erase(client->id);
  }
}

void Clients::upkeep(int64_t times_a_second) {
  constexpr size_t kFewestChecks = 16;
  const size_t checks = std::max(kFewestChecks, connected_ / times_a_second);
  for (size_t left = std::min(checks, connected_); left > 0; --left) {
    Client* client = next(last_checked_);
    if (client == nullptr) client = next(0);
    last_checked_ = client->id;
    const bool may_idle = *timeout_ == 0 || client->awaits_flush ||
                          client->client_class != KEEL_CLIENT_NORMAL ||
                          client->is(KEEL_CLIENT_PARKED | KEEL_CLIENT_NO_TIMEOUT);
    if (!may_idle && turn_began_ - client->active_at > *timeout_ * 1000) {
      log::verbose("Closing idle client {}", client->address_text);
      disconnect(*client);
    } else {
      enforce_output_limit(*client);
    }
  }
  Block::trim_spares();
}

void Clients::watch(Client& client) {
  const auto ready = [](void* context, uint32_t events) {
    Client& self = *static_cast<Client*>(context);
    self.owner.handle(self, events);
  };
  const bool reads = !client.is(KEEL_CLIENT_CLOSING);
  const bool writes = client.awaits_writable || (reads && client.connection.read_needs_writable());
  const uint32_t events = (reads ? KEEL_READABLE : 0) | (writes ? KEEL_WRITABLE : 0);
  const Result<> watched =
      poller_.watch(client.connection.descriptor(), {events, true, ready, &client});
  if (watched) return;
  log::warning("Closing client {}: {}", client.address_text, watched.error().message);
  disconnect(client);
}

void Clients::handle(Client& client, uint32_t events) {
  if ((events & KEEL_WRITABLE) != 0) flush_later(client);
  const bool is_readable = (events & KEEL_READABLE) != 0 || client.connection.read_needs_writable();
  // The input must not move under a request that is running or waits in the window. And a client
  // with a backlog has enough to do.
  if (is_readable && client.calls == 0 && client.parsed == 0 && !client.has_backlog) {
    read(client);
  }
}

void Clients::read(Client& client) {
  const std::optional<size_t> count = receive(client);
  if (!count) {
    // A peer that has only shut down its sending side still gets its replies.
    log::verbose("Client {} closed the connection", client.address_text);
    close(client, !client.writer.output().empty());
    return;
  }
  ++counts_.reads;
  counts_.bytes_read += *count;
  client.active_at = client.heard_at = turn_began_;
  const size_t limit = client.is_untrusted() ? kMaxUntrustedInput : *max_input_;
  if (client.input.size() > limit && !client.is(KEEL_CLIENT_REPLAYS)) {
    log::warning("Closing client that reached max query buffer length: id={} addr={} qbuf={}",
                 client.id, client.address_text, client.input.size());
    ++counts_.over_input_limit;
    disconnect(client);
    return;
  }
  serve_(client);
}

std::optional<size_t> Clients::receive(Client& client) {
  const bool needed_writable = client.connection.read_needs_writable();
  size_t total = 0;
  do {
    std::span<char> room = client.input.room(client.parser.expected_size());
    if (client.is_untrusted()) room = room.first(std::min(room.size(), kMaxUntrustedRead));
    const std::optional<size_t> count = client.connection.read(room);
    client.input.received(count.value_or(0));
    if (!count) return std::nullopt;
    total += *count;
  } while (client.connection.has_buffered());
  if (client.connection.read_needs_writable() != needed_writable) watch(client);
  return total;
}

// One write from its own output, and one from its source, are the client's share of a turn.
void Clients::write(Client& client) {
  OutputBuffer& output = client.writer.output();
  std::array<keel_bytes, Connection::kMostParts> parts;
  if (!output.empty()) {
    const auto count = transmit(client, {parts.data(), output.gather(parts)});
    if (!count) return;
    output.consume(*count);
  }
  bool has_more = !output.empty();
  if (const keel_output_source* source = client.source; source != nullptr && !has_more) {
    if (const size_t used = source->gather(source->context, parts.data(), parts.size())) {
      const auto count = transmit(client, {parts.data(), used});
      if (!count) return;
      source->sent(source->context, *count);
      has_more = source->gather(source->context, parts.data(), 1) > 0;
    }
  }
  if (!has_more && client.is(KEEL_CLIENT_CLOSING)) {
    disconnect(client);
  } else if (std::exchange(client.awaits_writable, has_more) != has_more) {
    watch(client);
  }
}

// Returns nothing if it closed the client.
std::optional<size_t> Clients::transmit(Client& client, std::span<const keel_bytes> parts) {
  const std::optional<size_t> count = client.connection.write(parts);
  // Only a handshake makes a write wait for input, and no reply comes before its end.
  if (!count || client.connection.write_needs_readable()) {
    disconnect(client);
    return std::nullopt;
  }
  ++counts_.writes;
  counts_.bytes_written += *count;
  if (*count > 0) client.active_at = turn_began_;
  return count;
}

// Returns false if it closed the client.
bool Clients::enforce_output_limit(Client& client) {
  const keel_output_source* source = client.source;
  const size_t size =
      client.writer.output().size() + (source != nullptr ? source->owed(source->context) : 0);
  const OutputLimits::Limit& limit = output_limits_.of(client.client_class);
  const auto exceeds = [size](size_t bytes) {
    return bytes != 0 && size > std::max(bytes, Block::kUsualSize);
  };

  int64_t& since = client.over_soft_limit_since;
  if (!exceeds(limit.soft)) {
    since = -1;
  } else if (since < 0) {
    since = turn_began_;
  }
  const bool is_overdue = since >= 0 && (turn_began_ - since) / 1000 > limit.soft_seconds;
  const bool hoards = client.is_untrusted() && size > client.trusted_output + kMaxUntrustedOutput;
  if (!client.writer.abandoned && !exceeds(limit.hard) && !is_overdue && !hoards) return true;

  log::warning("Client id={} addr={} closed for overcoming of output buffer limits.", client.id,
               client.address_text);
  ++counts_.over_output_limit;
  disconnect(client);
  return false;
}

// The client itself stays until the end of the turn, since the window may still refer to it.
void Clients::disconnect(Client& client) {
  if (std::exchange(client.is_gone, true)) return;
  client.set(KEEL_CLIENT_CLOSING, true);
  if (client.connection) --connected_;
  poller_.forget(client.connection.descriptor());
  client.connection = {};
  client.writer.abandon();
  client.source = nullptr;
  closed_.push_back(&client);
}

}  // namespace keel::kernel

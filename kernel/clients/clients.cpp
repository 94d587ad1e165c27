#include "clients/clients.hpp"

#include "keel/log.hpp"
#include "keel/module.hpp"
#include "keel/sockets.hpp"

namespace keel::kernel {

Clients::Clients(Poller& poller, const Clock& clock, Registry& registry,
                 std::function<void(Client&)> serve)
    : poller_(poller),
      clock_(clock),
      listeners_(registry, KEEL_CLIENT_LISTENER),
      admission_(registry),
      serve_(std::move(serve)),
      timeout_({.name = "timeout",
                .initial = "0",
                .summary = "Seconds after which an idle client is closed; 0 for never.",
                .maximum = INT32_MAX}),
      max_input_({.name = "client-query-buffer-limit",
                  .initial = "1gb",
                  .summary = "How much a client may send ahead of what has run.",
                  .minimum = 1 << 20}),
      max_bulk_size_({.name = "proto-max-bulk-len",
                      .initial = "512mb",
                      .summary = "The largest argument of a command.",
                      .minimum = 1 << 20}) {}

void Clients::describe(Manifest& manifest) {
  admission_.describe(manifest);
  io_threads_.describe(manifest);
  manifest.add(timeout_, max_input_, max_bulk_size_, output_limits_.setting());
}

Result<> Clients::start() {
  KEEL_TRY(admission_.start());
  return io_threads_.start();
}

void Clients::accept(Connection connection) {
  if (const Bytes objection = admission_.objection_to(connection, connected_); !objection.empty()) {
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
  admission_.tune(connection);
  Client& client = add(std::move(connection));
  client.set_address(peer_address(client.connection.descriptor()));
  client.set(KEEL_CLIENT_OVER_TRANSPORT, client.connection.has_transport());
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
  if (client.input.size() > 0 && !std::exchange(client.has_backlog, true)) {
    backlog_.push_back(&client);
  }
}

void Clients::serve_backlog() {
  if (!to_read_.empty()) read_together();
  // Taken one at a time, since a long command may come back here for the rest.
  for (size_t left = backlog_.size(); left > 0 && !backlog_.empty(); --left) {
    Client& client = *backlog_.front();
    backlog_.pop_front();
    client.has_backlog = false;
    client.calls > 0 ? continue_with(client) : serve_(client);
  }
}

void Clients::free_closed() {
  while (!closed_.empty()) {
    const std::vector<Client*> closed = std::exchange(closed_, {});
    for (Client* client : closed) listeners_.call(&keel_client_listener::closed, client);
    // Those that the listeners have closed in turn stay until they have been announced too.
    const auto is_gone = [](const Client* client) { return client->is_gone; };
    std::erase_if(to_read_, is_gone);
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

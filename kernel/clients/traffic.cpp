// The part of Clients that moves bytes, and holds a client to the limits on them.
#include "clients/clients.hpp"
#include "keel/log.hpp"

namespace keel::kernel {
namespace {

// An untrusted client is read in small steps. It may be ahead of what has run by one such step and
// the largest request that the parser takes from it, and may leave a turn's errors unread.
constexpr size_t kMaxUntrustedRead = size_t{16} * 1024;
constexpr size_t kMaxUntrustedInput = size_t{192} * 1024;
constexpr size_t kMaxUntrustedOutput = size_t{128} * 1024;

}  // namespace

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

}  // namespace keel::kernel

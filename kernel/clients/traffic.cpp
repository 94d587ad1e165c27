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
  if (!to_write_.empty()) write_together();
}

void Clients::watch(Client& client) {
  const auto ready = [](void* context, uint32_t events) {
    Client& self = *static_cast<Client*>(context);
    self.owner.handle(self, events);
  };
  const bool reads = !client.is(KEEL_CLIENT_CLOSING);
  const bool writes = client.awaits_writable || (reads && client.reads_when_writable);
  const uint32_t events = (reads ? KEEL_READABLE : 0) | (writes ? KEEL_WRITABLE : 0);
  const Result<> watched =
      poller_.watch(client.connection.descriptor(), {events, true, ready, &client});
  if (watched) return;
  log::warning("Closing client {}: {}", client.address_text, watched.error().message);
  disconnect(client);
}

void Clients::handle(Client& client, uint32_t events) {
  if ((events & KEEL_WRITABLE) != 0) flush_later(client);
  const bool is_readable = (events & KEEL_READABLE) != 0 || client.reads_when_writable;
  if (!is_readable || !client.can_read()) return;
  if (io_threads_.do_reads()) {
    if (!std::exchange(client.awaits_read, true)) to_read_.push_back(&client);
  } else if (finish_read(client, client.connection.read(room_for_input(client)))) {
    serve_(client);
  }
}

std::span<char> Clients::room_for_input(Client& client) {
  const std::span<char> room = client.input.room(client.parser.expected_size());
  return client.is_untrusted() ? room.first(std::min(room.size(), kMaxUntrustedRead)) : room;
}

// Takes what was read into the room, and what the transport still holds. Returns false if it closed
// the client.
bool Clients::finish_read(Client& client, std::optional<size_t> count) {
  while (true) {
    client.input.received(count.value_or(0));
    counts_.bytes_read += count.value_or(0);
    if (!count || !client.connection.has_buffered()) break;
    count = client.connection.read(room_for_input(client));
  }
  if (!count) {
    // A peer that has only shut down its sending side still gets its replies.
    log::verbose("Client {} closed the connection", client.address_text);
    close(client, !client.writer.output().empty());
    return false;
  }
  ++counts_.reads;
  client.active_at = client.heard_at = turn_began_;
  const size_t limit = client.is_untrusted() ? kMaxUntrustedInput : *max_input_;
  if (client.input.size() > limit && !client.is(KEEL_CLIENT_REPLAYS)) {
    log::warning("Closing client that reached max query buffer length: id={} addr={} qbuf={}",
                 client.id, client.address_text, client.input.size());
    ++counts_.over_input_limit;
    disconnect(client);
    return false;
  }
  const bool needs_writable = client.connection.read_needs_writable();
  if (std::exchange(client.reads_when_writable, needs_writable) != needs_writable) watch(client);
  return !client.is_gone;
}

// One write from its own output, and one from its source, are the client's share of a turn.
void Clients::write(Client& client) {
  if (client.writer.output().empty()) {
    write_from_source(client);
  } else if (io_threads_.do_writes()) {
    to_write_.push_back(&client);
  } else {
    finish_write(client, client.write_output());
  }
}

void Clients::finish_write(Client& client, std::optional<size_t> count) {
  if (!note_write(client, count)) return;
  OutputBuffer& output = client.writer.output();
  output.consume(count.value_or(0));
  output.empty() ? write_from_source(client) : await_writable(client, true);
}

// A source is a module's code, so this never runs on an I/O thread.
void Clients::write_from_source(Client& client) {
  const keel_output_source* source = client.source;
  std::array<keel_bytes, Connection::kMostParts> parts;
  const size_t used =
      source != nullptr ? source->gather(source->context, parts.data(), parts.size()) : 0;
  if (used == 0) return await_writable(client, false);
  const std::optional<size_t> count = client.connection.write({parts.data(), used});
  if (!note_write(client, count)) return;
  source->sent(source->context, count.value_or(0));
  await_writable(client, source->gather(source->context, parts.data(), 1) > 0);
}

// Returns false if it closed the client.
bool Clients::note_write(Client& client, std::optional<size_t> count) {
  // Only a handshake makes a write wait for input, and no reply comes before its end.
  if (!count || client.connection.write_needs_readable()) {
    disconnect(client);
    return false;
  }
  ++counts_.writes;
  counts_.bytes_written += *count;
  if (*count > 0) client.active_at = turn_began_;
  return true;
}

void Clients::await_writable(Client& client, bool has_more) {
  if (!has_more && client.is(KEEL_CLIENT_CLOSING)) {
    disconnect(client);
  } else if (std::exchange(client.awaits_writable, has_more) != has_more) {
    watch(client);
  }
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

// All that the kernel keeps for one client.
#pragma once

#include "dispatch/hooks.hpp"
#include "keel/abi/clients.h"
#include "keel/connection.hpp"
#include "protocol/input_buffer.hpp"
#include "protocol/parsed_ahead.hpp"
#include "protocol/resp_writer.hpp"

namespace keel::kernel {

class Clients;
struct CommandEntry;

// CLIENT REPLY.
enum class Replies : uint8_t { kOn, kOff, kSkipNext, kSkipThis };

struct Client : keel_client {
  Client(Clients& registry, uint64_t number, Connection link)
      : keel_client{}, owner(registry), connection(std::move(link)) {
    id = number;
    protocol = 2;
  }
  Client(const Client&) = delete;
  Client& operator=(const Client&) = delete;

  static Client& of(keel_client* client) { return *static_cast<Client*>(client); }
  static const Client& of(const keel_client* client) { return *static_cast<const Client*>(client); }

  bool is(uint32_t any_flags) const { return (flags & any_flags) != 0; }
  void set(uint32_t which, bool on) { flags = on ? flags | which : flags & ~which; }

  void set_for_module(uint32_t which, bool on) {
    if (!is(KEEL_CLIENT_UNTRUSTED)) trusted_output = writer.output().size();
    set(which & (KEEL_CLIENT_INTERNAL - 1), on);
  }

  bool is_untrusted() const { return is(KEEL_CLIENT_UNTRUSTED) && !is(KEEL_CLIENT_REPLAYS); }

  // One whose output has passed its limit is closed at the end of the turn, and would never get
  // what a further request took from the data.
  bool is_leaving() const { return is(KEEL_CLIENT_CLOSING) || writer.abandoned; }

  // Whether its next request may start.
  bool can_run() const { return !is(KEEL_CLIENT_PARKED) && !is_leaving() && calls == 0; }

  // The input must not move under a request that is running or has been parsed. And a client with
  // a backlog has enough to do.
  bool can_read() const { return calls == 0 && parsed == 0 && ahead.empty() && !has_backlog; }

  // Parses the first request that is not in the window yet.
  RequestParser::Outcome parse_next(const RequestLimits& limits, ParsedArguments& into) {
    return ahead.empty() ? parser.parse(input.bytes().substr(parsed), limits, into)
                         : ahead.take(into);
  }

  // Forgets the requests that were parsed ahead.
  void rewind() {
    parsed = 0;
    ahead = {};
    parser.restart();
  }

  // Offers its output, which must not be empty, to the connection once, and consumes none of it.
  std::optional<size_t> write_output() {
    std::array<keel_bytes, Connection::kMostParts> parts;
    return connection.write({parts.data(), writer.output().gather(parts)});
  }

  // Where the reply to its current request goes.
  keel_writer* reply_writer() {
    const bool listens = replies == Replies::kOn && !is(KEEL_CLIENT_REPLAYS) && source == nullptr;
    return listens ? &writer : &muted;
  }

  // Shows its tap a request that has been taken up: now or, if it is parked, once it is over.
  void show_to_tap(Bytes request) {
    if (tap == nullptr) return;
    if (is(KEEL_CLIENT_PARKED)) {
      parked_request = request;
    } else {
      tap->ran(tap->context, to_abi(request));
    }
  }

  // Its current request is over.
  void answered() {
    if (replies > Replies::kOff) {
      replies = replies == Replies::kSkipNext ? Replies::kSkipThis : Replies::kOn;
    }
  }

  // No reply of its is half written.
  void release_held_back() {
    if (!held_back.empty()) writer.write_encoded(std::exchange(held_back, {}));
  }

  void* slot(size_t module) const { return module < slots.size() ? slots[module] : nullptr; }

  void set_protocol(uint8_t version) { protocol = writer.protocol = muted.protocol = version; }
  void set_name(Bytes text) { name = to_abi(name_text = text); }
  void set_address(std::string text) { address = to_abi(address_text = std::move(text)); }

  // Requests.
  InputBuffer input;
  size_t parsed = 0;  // bytes of the input whose requests wait in the window
  ParsedAhead ahead;
  RequestParser parser;
  uint32_t calls = 0;        // how many are running, one inside the other
  bool has_backlog = false;  // it is queued to go on without new input
  bool awaits_read = false;  // it is queued for the I/O threads
  bool reads_when_writable = false;
  ClientHooks hooks;
  const CommandEntry* last_command = nullptr;
  const keel_input_tap* tap = nullptr;
  std::string parked_request;  // kept only for a tap

  // Replies.
  RespWriter writer;
  const keel_output_source* source = nullptr;
  keel_writer muted{&kDiscardingMethods, 2, true};
  Replies replies = Replies::kOn;
  bool awaits_flush = false;
  bool awaits_writable = false;
  std::string held_back;      // what was sent to it while a reply was being written
  size_t trusted_output = 0;  // what it had yet to read when it became untrusted

  // Times of uptime.
  int64_t created_at = 0;
  int64_t active_at = 0;
  int64_t heard_at = 0;
  int64_t over_soft_limit_since = -1;

  Clients& owner;
  Connection connection;
  bool is_gone = false;  // closed, and waiting to be freed
  std::string name_text;
  std::string address_text;
  std::string library_name;
  std::string library_version;
  std::vector<void*> slots;  // by module number
};

}  // namespace keel::kernel

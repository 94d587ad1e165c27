#include "client_modes.hpp"

#include "keel/client_slot.hpp"

namespace keel::eviction {
namespace {

struct Exemption {};
using Slot = ClientSlot<Exemption>;

Result<bool> to_switch(Bytes word) {
  if (!is_word(word, "on") && !is_word(word, "off")) return fail(kSyntaxError);
  return is_word(word, "on");
}

Result<> no_evict(Call& call) {
  if (KEEL_TRY(to_switch(call[2]))) {
    Slot::get(call.client());
  } else {
    Slot::erase(call.client());
  }
  return call.reply(kOk);
}

Result<> no_touch(Call& call) {
  const bool is_on = KEEL_TRY(to_switch(call[2]));
  api.clients->set_flags(call.client(), KEEL_CLIENT_NO_TOUCH, is_on);
  return call.reply(kOk);
}

void clear_modes(keel_client* client) {
  Slot::erase(client);
  api.clients->set_flags(client, KEEL_CLIENT_NO_TOUCH, false);
}

void describe_client(const keel_client* client, Fields columns) {
  if (is_exempt(client)) columns.set("flags", "e");
}

constexpr std::array kCommands{
    Command{.name = "client|no-evict",
            .run = no_evict,
            .arity = 3,
            .flags = kAdmin | kNoScript | kLoading | kStale,
            .usage = "ON|OFF",
            .summary = "Keeps this connection open when clients exceed maxmemory-clients."},
    Command{.name = "client|no-touch",
            .run = no_touch,
            .arity = 3,
            .flags = kNoScript | kLoading | kStale,
            .usage = "ON|OFF",
            .summary = "Stops this connection's commands, except TOUCH, from counting as use."},
};

}  // namespace

bool is_exempt(const keel_client* client) { return Slot::find(client) != nullptr; }

ClientModes::ClientModes()
    : listener_({.closed = clear_modes, .reset = clear_modes, .describe = describe_client}) {}

void ClientModes::describe(Manifest& manifest) {
  manifest.commands(kCommands, KEEL_CATEGORY_CONNECTION);
  manifest.add(listener_);
}

// NO-TOUCH is a flag of the kernel's, and so outlasts a reload.
void ClientModes::stop() { Slot::for_each_client(Slot::erase); }

}  // namespace keel::eviction

#include "abi/tables.hpp"
#include "clients/client_description.hpp"
#include "dispatch/key_search.hpp"
#include "keel/sockets.hpp"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

Clients& clients() { return server().clients; }

Dispatcher::Request resolve(Client& client, const keel_request* request) {
  const Args args(request->args, request->count);
  // A queued command is as a gate saw it, with its declared name.
  const Naming naming = request->origin == KEEL_FROM_QUEUE ? Naming::kDeclared : naming_of(client);
  const CommandEntry* command = request->command != nullptr
                                    ? CommandEntry::of(request->command)
                                    : server().commands.resolve(args, naming);
  keel_writer* reply = request->reply != nullptr ? request->reply : &client.muted;
  return {.args = args,
          .command = command,
          .reply = reply,
          .origin = request->origin,
          .waived_flags = request->waived_flags};
}

keel_outcome run(keel_client* handle, const keel_request* request) noexcept {
  Client& client = Client::of(handle);
  return server().dispatcher.execute(client, resolve(client, request));
}

void refuse(keel_client* handle, const keel_request* request, keel_bytes error) noexcept {
  Client& client = Client::of(handle);
  server().dispatcher.refuse(client, resolve(client, request), from_abi(error));
}

bool is_installed(Bytes command) {
  return !server().index.owner("command", to_lower(command)).empty();
}

Result<> rename_command(Bytes from, Bytes to) {
  CommandTable& commands = server().commands;
  if (from.find('|') != Bytes::npos) return fail("a subcommand cannot be renamed");
  if (is_installed(from)) commands.expect(to_lower(from));
  KEEL_TRY(commands.rename(from, to));
  commands.rebuild(server().hooks.gates());
  return {};
}

}  // namespace

constinit const keel_calls_api kCallsApi{
    .size = sizeof(keel_calls_api),
    .fail =
        [](keel_call* call, keel_bytes error) noexcept {
          server().dispatcher.fail(Invocation::of(call), from_abi(error));
        },
    .run = run,
    .refuse = refuse,
    .delegate =
        [](keel_call* call, const keel_command* command) noexcept {
          void* const own = std::exchange(call->context, command->context);
          command->run(call);
          call->context = own;
        },
    .redact =
        [](keel_call* call, size_t position) noexcept {
          if (position < call->count) Invocation::of(call).secrets.push_back(position);
        },
    .current = [](keel_host*) noexcept -> const keel_call* { return server().situation.call; },
};

constinit const keel_commands_api kCommandsApi{
    .size = sizeof(keel_commands_api),
    .resolve = [](keel_host*, const keel_bytes* args,
                  size_t count) noexcept -> const keel_command_info* {
      return count > 0 ? server().commands.resolve(Args(args, count)) : nullptr;
    },
    .named = [](keel_host*, keel_bytes name) noexcept -> const keel_command_info* {
      return server().commands.declared(from_abi(name));
    },
    .next = [](keel_host*, const keel_command_info* previous) noexcept -> const keel_command_info* {
      return server().commands.first_from(previous != nullptr ? previous->id + 1 : 0);
    },
    .find_keys =
        [](const keel_command_info* command, const keel_bytes* args, size_t count,
           keel_key_visitor* visitor) noexcept {
          return find_keys(*command->declaration, Args(args, count), *visitor);
        },
    .reply_help = [](keel_call* call) noexcept { Introspection::reply_help(Call(call)); },
    .is_known =
        [](keel_host*, keel_bytes name) noexcept {
          return server().commands.declared(from_abi(name)) != nullptr ||
                 is_installed(from_abi(name));
        },
    .rename =
        [](keel_host*, keel_bytes from, keel_bytes to, keel_error* error) noexcept {
          return to_abi(rename_command(from_abi(from), from_abi(to)), error);
        },
};

constinit const keel_hooks_api kHooksApi{
    .size = sizeof(keel_hooks_api),
    .arm = [](keel_host*, const void* hook,
              bool armed) noexcept { server().hooks.arm(hook, armed); },
    .arm_for =
        [](keel_client* client, const void* hook, bool armed) noexcept {
          server().hooks.arm_for(Client::of(client).hooks, hook, armed);
        },
};

constinit const keel_parking_api kParkingApi{
    .size = sizeof(keel_parking_api),
    .park =
        [](keel_call* call, const keel_wait* wait) noexcept {
          return server().parking.park(Invocation::of(call), *wait);
        },
    .wake = [](keel_client* client) noexcept { server().parking.wake(Client::of(client)); },
    .interrupt =
        [](keel_client* client, keel_bytes error) noexcept {
          return server().parking.interrupt(Client::of(client), from_abi(error));
        },
};

constinit const keel_peers_api kPeersApi{
    .size = sizeof(keel_peers_api),
    .adopt = [](keel_host*, keel_connection connection, keel_bytes unread) noexcept
        -> keel_client* { return &clients().adopt(Connection(connection), from_abi(unread)); },
    .set_tap = [](keel_client* client,
                  const keel_input_tap* tap) noexcept { Client::of(client).tap = tap; },
    .unprocessed =
        [](const keel_client* client) noexcept {
          return Client::of(client).parked_request.size() + Client::of(client).input.size();
        },
    .set_source =
        [](keel_client* client, const keel_output_source* source) noexcept {
          Client::of(client).source = source;
        },
    .offer_output = [](keel_client* client) noexcept { clients().flush_later(Client::of(client)); },
    .heard_at = [](const keel_client* client) noexcept { return Client::of(client).heard_at; },
    .allow_delay =
        [](keel_client* client) noexcept {
          allow_delay(Client::of(client).connection.descriptor());
        },
};

constinit const keel_clients_api kClientsApi{
    .size = sizeof(keel_clients_api),
    .find = [](keel_host*, uint64_t id) noexcept -> keel_client* { return clients().find(id); },
    .next = [](keel_host*, uint64_t id) noexcept -> keel_client* { return clients().next(id); },
    .create = [](keel_host*) noexcept -> keel_client* { return &clients().create_internal(); },
    .close =
        [](keel_client* client, bool after_replies) noexcept {
          clients().close(Client::of(client), after_replies);
        },
    .send =
        [](keel_client* client, keel_bytes encoded) noexcept {
          clients().send(Client::of(client), from_abi(encoded));
        },
    .slot =
        [](keel_host* host, const keel_client* client) noexcept {
          return Client::of(client).slot(Module::of(host).number);
        },
    .set_slot =
        [](keel_host* host, keel_client* client, void* value) noexcept {
          std::vector<void*>& slots = Client::of(client).slots;
          const size_t number = Module::of(host).number;
          if (number >= slots.size()) slots.resize(number + 1);
          slots[number] = value;
        },
    .select = [](keel_client* client, int32_t db) noexcept { client->db = db; },
    .set_class =
        [](keel_client* client, keel_client_class client_class) noexcept {
          clients().set_class(Client::of(client), client_class);
        },
    .set_flags = [](keel_client* client, uint32_t flags,
                    bool on) noexcept { Client::of(client).set_for_module(flags, on); },
    .memory =
        [](const keel_client* client) noexcept { return clients().memory(Client::of(client)); },
    .describe =
        [](const keel_client* client, keel_fields* columns) noexcept {
          for (const auto& [name, value] :
               describe_client(clients(), Client::of(client), server().clock.uptime())) {
            Fields(columns).set(name, value);
          }
        },
};

}  // namespace keel::kernel

#include "clients/client_commands.hpp"

#include <set>

#include "clients/client_description.hpp"
#include "keel/module.hpp"
#include "keel/sockets.hpp"

namespace keel::kernel {
namespace {

Result<keel_client_class> to_client_class(Bytes name) {
  if (const auto client_class = client_class_named(name)) return *client_class;
  return fail("ERR Unknown client type '{}'", name);
}

}  // namespace

// Whom CLIENT KILL is after.
struct ClientCommands::Filter {
  std::optional<uint64_t> id;
  std::optional<keel_client_class> client_class;
  std::optional<Bytes> address;
  std::optional<Bytes> local_address;
  std::optional<Bytes> user;
  const keel_client* spared = nullptr;
};

Result<> ClientCommands::info(Call& call) const {
  call.out().verbatim(line_of(Client::of(call.client())));
  return {};
}

Result<> ClientCommands::list(Call& call) const {
  std::string text;
  Options options = call.options_from(2);
  if (options.take("id", 1)) {
    std::set<const Client*> listed;
    while (options.more()) {
      const Client* client = clients_.find(options.integer("ERR Invalid client ID"));
      if (client != nullptr && listed.insert(client).second) text += line_of(*client);
    }
  } else {
    Filter filter;
    if (call.size() == 4 && options.take("type")) {
      filter.client_class = KEEL_TRY(to_client_class(options.next()));
    }
    clients_.for_each([&](const Client& client) {
      if (matches(filter, client)) text += line_of(client);
    });
  }
  KEEL_TRY(options.finish());
  call.out().verbatim(text);
  return {};
}

Result<> ClientCommands::kill(Call& call) const {
  const Filter filter = KEEL_TRY(parse_filter(call));
  size_t killed = 0;
  clients_.for_each([&](Client& client) {
    if (!matches(filter, client)) return;
    clients_.close(client, false);
    ++killed;
  });
  if (call.size() > 3) return call.reply(killed);
  return killed > 0 ? call.reply(kOk) : fail("ERR No such client");
}

Result<> ClientCommands::unblock(Call& call) const {
  if (call.size() > 4) return call.misused_subcommand();
  const bool with_error = call.size() == 4 && is_word(call[3], "error");
  if (call.size() == 4 && !with_error && !is_word(call[3], "timeout")) {
    return fail("ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
  }
  Client* client = clients_.find(KEEL_TRY(call.integer(2)));
  const Bytes error = with_error ? "UNBLOCKED client unblocked via CLIENT UNBLOCK" : "";
  return call.reply(client != nullptr && parking_.interrupt(*client, error));
}

Result<ClientCommands::Filter> ClientCommands::parse_filter(Call& call) const {
  Filter filter;
  if (call.size() == 3) {
    filter.address = call[2];
    return filter;
  }
  filter.spared = call.client();
  Options options = call.options_from(2);
  while (options.more()) {
    if (options.take("id", 1)) {
      filter.id = options.integer(1, INT64_MAX, "ERR client-id should be greater than 0");
    } else if (options.take("type", 1)) {
      filter.client_class = options.accept(to_client_class(options.next()));
    } else if (options.take("addr")) {
      filter.address = options.next();
    } else if (options.take("laddr")) {
      filter.local_address = options.next();
    } else if (options.take("user", 1)) {
      filter.user = options.next();
      if (!clients_.admission().has_user(*filter.user)) {
        return fail("ERR No such user '{}'", *filter.user);
      }
    } else if (options.take("skipme")) {
      const bool spares = options.take("yes");
      if (!spares && !options.take("no")) options.reject();
      filter.spared = spares ? call.client() : nullptr;
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  return filter;
}

bool ClientCommands::matches(const Filter& filter, const Client& client) const {
  return &client != filter.spared && (!filter.id || filter.id == client.id) &&
         (!filter.client_class || filter.client_class == client.client_class) &&
         (!filter.address || filter.address == client.address_text) &&
         (!filter.local_address ||
          filter.local_address == local_address(client.connection.descriptor())) &&
         (!filter.user || filter.user == describe_client(clients_, client, 0).at("user"));
}

std::string ClientCommands::line_of(const Client& client) const {
  return format_columns(describe_client(clients_, client, clock_.uptime()));
}

void ClientCommands::describe(Manifest& manifest) {
  constexpr uint32_t kFlags = kNoScript | kLoading | kStale;
  static constexpr std::array kCommands{
      Command{.name = "client|info",
              .run = method<&ClientCommands::info>,
              .arity = 2,
              .flags = kFlags,
              .summary = "Describes this connection.",
              .tips = "nondeterministic_output"},
      Command{.name = "client|list",
              .run = method<&ClientCommands::list>,
              .arity = -2,
              .flags = kAdmin | kFlags,
              .usage = "[TYPE class | ID id [id ...]]",
              .summary = "Describes the connections, one to a line.",
              .tips = "nondeterministic_output"},
      Command{.name = "client|kill",
              .run = method<&ClientCommands::kill>,
              .arity = -3,
              .flags = kAdmin | kFlags,
              .usage = "address | [ID id] [TYPE class] [USER name] [ADDR address] [LADDR address] "
                       "[SKIPME YES | NO]",
              .summary = "Closes the connections that match."},
      Command{.name = "client|unblock",
              .run = method<&ClientCommands::unblock>,
              .arity = -3,
              .flags = kAdmin | kFlags,
              .usage = "id [TIMEOUT | ERROR]",
              .summary = "Ends the wait of a client in a blocking command."},
      help_command("client|help"),
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_CONNECTION);
}

}  // namespace keel::kernel

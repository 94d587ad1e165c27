#include "clients/connection_commands.hpp"

#include "keel/vocabulary.hpp"

namespace keel::kernel {
namespace {

// Anything else would break the line of CLIENT LIST.
bool is_one_word(Bytes text) {
  return std::ranges::all_of(text, [](char byte) { return byte > ' ' && byte <= '~'; });
}

Result<Bytes> to_client_name(Bytes text) {
  if (is_one_word(text)) return text;
  return fail("ERR Client names cannot contain spaces, newlines or special characters.");
}

Result<> ping(Call& call) {
  if (call.size() > 2) return call.wrong_arity();
  // In RESP2 a subscriber reads everything as a message.
  if (call.client()->client_class == KEEL_CLIENT_SUBSCRIBER && !call.out().is_resp3()) {
    call.out().tuple("pong", call.size() == 2 ? call[1] : "");
    return {};
  }
  return call.size() == 2 ? call.reply(call[1]) : call.reply(Status{"PONG"});
}

Result<> echo(Call& call) { return call.reply(call[1]); }

Result<> select(Call& call) {
  const int64_t db = KEEL_TRY(to_integer(call[1], INT32_MIN, INT32_MAX));
  if (db < 0 || db >= database_count()) return fail(kNoSuchDatabase);
  call.client()->db = static_cast<int32_t>(db);
  return call.reply(kOk);
}

Result<> get_id(Call& call) { return call.reply(call.client()->id); }

Result<> get_name(Call& call) {
  const Bytes name = from_abi(call.client()->name);
  return name.empty() ? call.reply(kNull) : call.reply(name);
}

Result<> set_name(Call& call) {
  Client::of(call.client()).set_name(KEEL_TRY(to_client_name(call[2])));
  return call.reply(kOk);
}

Result<> set_info(Call& call) {
  const bool is_name = is_word(call[2], "lib-name");
  if (!is_name && !is_word(call[2], "lib-ver")) {
    return fail("ERR Unrecognized option '{}'", call[2]);
  }
  if (!is_one_word(call[3])) {
    return fail("ERR {} cannot contain spaces, newlines or special characters.", call[2]);
  }
  Client& client = Client::of(call.client());
  (is_name ? client.library_name : client.library_version) = call[3];
  return call.reply(kOk);
}

Result<> set_replies(Call& call) {
  Client& client = Client::of(call.client());
  if (is_word(call[2], "on")) {
    client.replies = Replies::kOn;
    Reply(call.abi()->reply == &client.muted ? client.reply_writer() : call.abi()->reply).add(kOk);
    return {};
  }
  if (is_word(call[2], "off")) {
    client.replies = Replies::kOff;
  } else if (!is_word(call[2], "skip")) {
    return fail(kSyntaxError);
  } else if (client.replies != Replies::kOff) {
    client.replies = Replies::kSkipNext;
  }
  // Within another call, the enclosing reply has counted on an element.
  return call.abi()->origin == KEEL_FROM_CLIENT ? Result<>() : call.reply(kOk);
}

struct Greeting {
  std::optional<std::pair<Bytes, Bytes>> credentials;
  std::optional<Bytes> name;
};

Result<Greeting> parse_greeting(Call& call) {
  Greeting greeting;
  for (Options options = call.options_from(std::min<size_t>(2, call.size())); options.more();) {
    if (options.take("auth", 2)) {
      greeting.credentials = {options.next(), options.next()};
    } else if (options.take("setname", 1)) {
      greeting.name = KEEL_TRY(to_client_name(options.next()));
    } else {
      return fail("ERR Syntax error in HELLO option '{}'", options.peek());
    }
  }
  return greeting;
}

void redact_credentials(Call& call) {
  for (size_t i = 1; i < call.size(); ++i) {
    if (!is_word(call[i], "auth")) continue;
    api.calls->redact(call.abi(), i + 1);
    api.calls->redact(call.abi(), i + 2);
  }
}

}  // namespace

Result<> ConnectionCommands::hello(Call& call) const {
  redact_credentials(call);
  Client& client = Client::of(call.client());
  int64_t protocol = client.protocol;
  if (call.size() > 1) {
    protocol =
        KEEL_TRY(to_integer(call[1], "ERR Protocol version is not an integer or out of range"));
    if (protocol != 2 && protocol != 3) return fail("NOPROTO unsupported protocol version");
  }
  const Greeting greeting = KEEL_TRY(parse_greeting(call));

  if (greeting.credentials) {
    const auto [user, password] = *greeting.credentials;
    if (const keel_authenticator* guard = clients_.admission().authenticator()) {
      if (!guard->authenticate(guard->context, call.abi(), to_abi(user), to_abi(password))) {
        return {};
      }
    } else if (!clients_.admission().has_user(user)) {
      return fail("WRONGPASS invalid username-password pair or user is disabled.");
    }
  }
  if (client.is(KEEL_CLIENT_UNTRUSTED)) {
    return fail(
        "NOAUTH HELLO must be called with the client already authenticated, otherwise the "
        "HELLO <proto> AUTH <user> <pass> option can be used to authenticate the client and "
        "select the RESP protocol version at the same time");
  }
  if (greeting.name) client.set_name(*greeting.name);
  client.set_protocol(static_cast<uint8_t>(protocol));

  const Reply out = call.out();
  out.map(7);
  out.field("server", "redis");
  out.field("version", vocabulary::kRedisVersion);
  out.field("proto", protocol);
  out.field("id", client.id);
  out.field("mode", info_.value_of("Server", "redis_mode"));
  out.field("role", server_is(KEEL_STATE_FOLLOWING) ? "replica" : "master");
  out.add("modules");
  loader_.list(out);
  return {};
}

Result<> ConnectionCommands::quit(Call& call) const {
  clients_.close(Client::of(call.client()), true);
  return call.reply(kOk);
}

Result<> ConnectionCommands::reset(Call& call) const {
  Client& client = Client::of(call.client());
  if (client.client_class == KEEL_CLIENT_FOLLOWER || client.client_class == KEEL_CLIENT_LEADER) {
    return fail("ERR can only reset normal client connections");
  }
  clients_.reset(client);
  Reply(client.reply_writer()).add(Status{"RESET"});
  return {};
}

void ConnectionCommands::describe(Manifest& manifest) {
  constexpr uint32_t kOwnState = kNoScript | kLoading | kStale;
  constexpr uint32_t kAlways = kOwnState | kFast | kNoAuth | kAllowBusy;
  constexpr const char* kEverywhere = "request_policy:all_nodes response_policy:all_succeeded";
  static constexpr std::array kCommands{
      Command{.name = "ping",
              .run = ping,
              .arity = -1,
              .flags = kFast,
              .usage = "[message]",
              .summary = "Answers PONG, or the message.",
              .tips = "request_policy:all_shards response_policy:all_succeeded"},
      Command{.name = "echo",
              .run = echo,
              .arity = 2,
              .flags = kLoading | kStale | kFast,
              .usage = "message",
              .summary = "Returns the message."},
      Command{.name = "select",
              .run = select,
              .arity = 2,
              .flags = kLoading | kStale | kFast,
              .usage = "index",
              .summary = "Switches this connection to another database."},
      Command{.name = "hello",
              .run = method<&ConnectionCommands::hello>,
              .arity = -1,
              .flags = kAlways,
              .usage = "[protocol [AUTH user password] [SETNAME name]]",
              .summary = "Chooses the protocol, may log in, and describes the server."},
      Command{.name = "quit",
              .run = method<&ConnectionCommands::quit>,
              .arity = -1,
              .flags = kAlways,
              .summary = "Closes the connection once its replies are sent."},
      Command{.name = "reset",
              .run = method<&ConnectionCommands::reset>,
              .arity = 1,
              .flags = kAlways,
              .summary = "Returns the connection to the state of a new one."},
      Command{.name = "client|id",
              .run = get_id,
              .arity = 2,
              .flags = kOwnState,
              .summary = "Returns this connection's id."},
      Command{.name = "client|getname",
              .run = get_name,
              .arity = 2,
              .flags = kOwnState,
              .summary = "Returns this connection's name."},
      Command{.name = "client|setname",
              .run = set_name,
              .arity = 3,
              .flags = kOwnState,
              .usage = "name",
              .summary = "Names this connection.",
              .tips = kEverywhere},
      Command{.name = "client|setinfo",
              .run = set_info,
              .arity = 4,
              .flags = kOwnState,
              .usage = "LIB-NAME name | LIB-VER version",
              .summary = "Notes which client library this connection uses.",
              .tips = kEverywhere},
      Command{.name = "client|reply",
              .run = set_replies,
              .arity = 3,
              .flags = kOwnState,
              .usage = "ON | OFF | SKIP",
              .summary = "Switches replies off, on, or off for one command."},
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_CONNECTION);
}

}  // namespace keel::kernel

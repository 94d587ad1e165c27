#include "redis_api.hpp"

#include <cmath>

#include "keel/services/permissions.h"
#include "keel/vocabulary.hpp"
#include "lua/read_only.hpp"
#include "sha1.hpp"

namespace keel::scripting {
namespace {

constexpr Bytes kBadArguments = "ERR wrong number or type of arguments";

// The bits that redis.set_repl takes.
constexpr int kToLog = 1;
constexpr int kToReplicas = 2;
constexpr int kToAll = kToLog | kToReplicas;

// A C function has only so much stack, and the reply needs some of it.
constexpr int kManyArguments = LUAI_MAXCSTACK / 2;

// The strings stay alive, and where they are.
void move_stack_to_table(lua_State* lua) {
  const int count = lua_gettop(lua);
  lua_createtable(lua, count, 0);
  lua_insert(lua, 1);
  for (int position = count; position > 0; --position) lua_rawseti(lua, 1, position);
}

void set_numbers(lua_State* lua, std::initializer_list<std::pair<const char*, int>> numbers) {
  for (const auto& [name, number] : numbers) {
    lua_pushinteger(lua, number);
    lua_setfield(lua, -2, name);
  }
}

// "7.2.4" is 0x070204.
constexpr int version_number(Bytes version) {
  int number = 0;
  int part = 0;
  for (const char letter : version) {
    if (letter == '.') number = (number | std::exchange(part, 0)) << 8;
    if (letter != '.') part = 10 * part + (letter - '0');
  }
  return number | part;
}

// Whole numbers have no exponent, so that commands take them as integers.
Digits digits_of(double number) {
  const bool is_integer = number == std::trunc(number) && std::abs(number) <= 0x1p62;
  return is_integer ? Digits(static_cast<int64_t>(number)) : Digits(number);
}

bool has_one_string(lua_State* lua) {
  return lua_gettop(lua) == 1 && lua_type(lua, 1) == LUA_TSTRING;
}

int log(lua_State* lua) {
  const int count = lua_gettop(lua);
  if (count < 2) raise_reply(lua, "ERR redis.log() requires two arguments or more.");
  if (lua_isnumber(lua, 1) == 0) {
    raise_reply(lua, "ERR First argument must be a number (log level).");
  }
  const lua_Integer level = lua_tointeger(lua, 1);
  if (level < KEEL_LOG_DEBUG || level > KEEL_LOG_WARNING) {
    raise_reply(lua, "ERR Invalid debug level.");
  }

  Allowance allowance(Interpreter::of(lua).memory_limit());
  std::string line;
  for (int index = 2; index <= count; ++index) {
    const auto text = text_at(lua, index);
    if (!text) continue;
    allowance.spend(lua, text->size());
    line.append(index > 2 ? " " : "").append(*text);
  }
  api.host->log(api.host, static_cast<keel_log_level>(level), to_abi(line));
  return 0;
}

int sha1hex(lua_State* lua) {
  if (lua_gettop(lua) != 1) raise_reply(lua, "ERR wrong number of arguments");
  push(lua, Sha1::of(text_at(lua, 1).value_or("")).text());
  return 1;
}

// A text of one word is a message without a code.
int error_reply(lua_State* lua) {
  Bytes text = has_one_string(lua) ? *text_at(lua, 1) : kBadArguments;
  if (text.starts_with('-')) text.remove_prefix(1);
  const bool has_code = text.find(' ') != Bytes::npos;
  text = text.substr(0, text.find_last_not_of("\r\n") + 1);
  push_tagged(lua, "err", has_code ? std::string(text) : fmt::format("ERR {}", text));
  return 1;
}

int status_reply(lua_State* lua) {
  has_one_string(lua) ? push_tagged(lua, "ok", *text_at(lua, 1))
                      : push_tagged(lua, "err", kBadArguments);
  return 1;
}

// Scripts always replicate by their effects.
int replicate_commands(lua_State* lua) {
  lua_pushboolean(lua, true);
  return 1;
}

// These two do what they do in Redis while no debugger is attached.
int breakpoint(lua_State* lua) {
  lua_pushboolean(lua, false);
  return 1;
}
int debug(lua_State* /*lua*/) { return 0; }

}  // namespace

void push_basic_redis_api(lua_State* lua) {
  push_tagged(lua, "REDIS_VERSION", vocabulary::kRedisVersion);
  set_numbers(lua, {{"REDIS_VERSION_NUM", version_number(vocabulary::kRedisVersion)},
                    {"LOG_DEBUG", KEEL_LOG_DEBUG},
                    {"LOG_VERBOSE", KEEL_LOG_VERBOSE},
                    {"LOG_NOTICE", KEEL_LOG_NOTICE},
                    {"LOG_WARNING", KEEL_LOG_WARNING}});
  set_functions(lua, {{"log", log}});
}

template <int (RedisApi::*kMethod)(lua_State*, Run&)>
int RedisApi::relay(lua_State* lua) {
  auto& self = context_of<RedisApi>(lua);
  Run* run = self.runner_.current();
  if (run == nullptr) raise_reply(lua, "ERR This can only be called inside a script invocation");
  return (self.*kMethod)(lua, *run);
}

void RedisApi::install() {
  lua_State* lua = runner_.interpreter().state();
  runner_.sandbox().push_globals(lua);
  push_basic_redis_api(lua);
  set_numbers(lua, {{"REPL_NONE", 0},
                    {"REPL_AOF", kToLog},
                    {"REPL_SLAVE", kToReplicas},
                    {"REPL_REPLICA", kToReplicas},
                    {"REPL_ALL", kToAll}});
  set_functions(lua,
                {{"call", relay<&RedisApi::call>},
                 {"pcall", relay<&RedisApi::pcall>},
                 {"acl_check_cmd", relay<&RedisApi::acl_check_cmd>},
                 {"setresp", relay<&RedisApi::setresp>},
                 {"set_repl", relay<&RedisApi::set_repl>},
                 {"sha1hex", sha1hex},
                 {"error_reply", error_reply},
                 {"status_reply", status_reply},
                 {"replicate_commands", replicate_commands},
                 {"breakpoint", breakpoint},
                 {"debug", debug}},
                this);
  make_view(lua);
  lua_setfield(lua, -2, "redis");
  lua_pop(lua, 1);
}

int RedisApi::call(lua_State* lua, Run& /*run*/) {
  const Result<Args> command = read_command(lua);
  if (!command) raise_reply(lua, command.error().message);
  return runner_.run_command(lua, *command) ? 1 : lua_error(lua);
}

int RedisApi::pcall(lua_State* lua, Run& /*run*/) {
  if (const Result<Args> command = read_command(lua)) {
    runner_.run_command(lua, *command);
  } else {
    push_tagged(lua, "err", command.error().message);
  }
  return 1;
}

int RedisApi::acl_check_cmd(lua_State* lua, Run& run) {
  const Result<Args> args = read_command(lua);
  if (!args) raise_reply(lua, args.error().message);
  const keel_command_info* command = api.commands->resolve(api.host, args->data(), args->size());
  if (command == nullptr) raise_reply(lua, "ERR Invalid command passed to redis.acl_check_cmd()");
  if (!has_arity(*command->declaration, args->size())) {
    raise_reply(lua, "ERR Wrong number of args for redis.acl_check_cmd()");
  }

  const auto* permissions = find_table<keel_permissions_service>(KEEL_PERMISSIONS_SERVICE);
  lua_pushboolean(
      lua, permissions == nullptr || permissions->allows(permissions->context, run.call.client(),
                                                         command, args->data(), args->size()));
  return 1;
}

int RedisApi::setresp(lua_State* lua, Run& run) {
  if (lua_gettop(lua) != 1) raise_reply(lua, "ERR redis.setresp() requires one argument.");
  const lua_Integer resp = lua_tointeger(lua, 1);
  if (resp != 2 && resp != 3) raise_reply(lua, "ERR RESP version must be 2 or 3.");
  run.resp = resp;
  return 0;
}

int RedisApi::set_repl(lua_State* lua, Run& run) {
  if (lua_gettop(lua) != 1) raise_reply(lua, "ERR redis.set_repl() requires one argument.");
  const lua_Integer targets = lua_tointeger(lua, 1);
  if ((targets & ~kToAll) != 0) {
    raise_reply(
        lua, "ERR Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.");
  }
  api.effects->withhold(run.call.abi(), ((targets & kToLog) == 0 ? KEEL_EFFECT_TRANSIENT : 0) |
                                            ((targets & kToReplicas) == 0 ? KEEL_EFFECT_LOCAL : 0));
  return 0;
}

Result<Args> RedisApi::read_command(lua_State* lua) {
  const int count = lua_gettop(lua);
  if (count == 0) return fail("ERR Please specify at least one argument for this redis lib call");
  words_.clear();
  numbers_.clear();
  numbers_.reserve(count);  // so that none moves
  for (int index = 1; index <= count; ++index) {
    if (lua_type(lua, index) == LUA_TNUMBER) {
      words_.push_back(to_abi(numbers_.emplace_back(digits_of(lua_tonumber(lua, index)))));
    } else if (const auto text = text_at(lua, index)) {
      words_.push_back(to_abi(*text));
    } else {
      return fail("ERR Lua redis lib command arguments must be strings or integers");
    }
  }
  if (count > kManyArguments) move_stack_to_table(lua);
  return Args(words_.data(), words_.size());
}

}  // namespace keel::scripting

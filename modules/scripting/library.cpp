#include "library.hpp"

#include <algorithm>

#include "keel/text.hpp"
#include "lua/read_only.hpp"
#include "redis_api.hpp"

namespace keel::scripting {
namespace {

constexpr int64_t kLoadMilliseconds = 500;

Result<> check_name(Bytes name) {
  const auto is_allowed = [](char letter) {
    return (to_lower(letter) >= 'a' && to_lower(letter) <= 'z') ||
           (letter >= '0' && letter <= '9') || letter == '_';
  };
  if (!name.empty() && std::all_of(name.begin(), name.end(), is_allowed)) return {};
  return fail(
      "ERR Library names can only contain letters, numbers, or underscores(_) and must be at least "
      "one character long");
}

// These read the value on top, which is what `which` names in an error.

Result<std::string> read_text(lua_State* lua, Bytes which) {
  if (const auto text = text_at(lua, -1)) return std::string(*text);
  return fail("ERR {} redis.register_function must be a string", which);
}

Result<Reference> read_callback(lua_State* lua, Bytes which) {
  if (!lua_isfunction(lua, -1)) {
    return fail("ERR {} redis.register_function must be a function", which);
  }
  lua_pushvalue(lua, -1);
  return Reference(Interpreter::of(lua).state(), lua);
}

Result<Flags> read_flags(lua_State* lua) {
  if (!lua_istable(lua, -1)) {
    return fail(
        "ERR flags argument to redis.register_function must be a table representing function "
        "flags");
  }
  Flags flags;
  for (lua_pushnil(lua); lua_next(lua, -2) != 0; lua_pop(lua, 1)) {
    if (!flags.add(to_lower(text_at(lua, -1).value_or("")))) return fail("ERR unknown flag given");
  }
  return flags;
}

Result<Function> read_named_arguments(lua_State* lua) {
  if (!lua_istable(lua, 1)) {
    return fail(
        "ERR calling redis.register_function with a single argument is only applicable to Lua "
        "table (representing named arguments).");
  }
  std::optional<std::string> name;
  std::optional<std::string> description;
  std::optional<Reference> callback;
  Flags flags;
  for (lua_pushnil(lua); lua_next(lua, 1) != 0; lua_pop(lua, 1)) {
    const Bytes key = lua_type(lua, -2) == LUA_TSTRING ? *text_at(lua, -2) : "";
    if (is_word(key, "function_name")) {
      name = KEEL_TRY(read_text(lua, "function_name argument given to"));
    } else if (is_word(key, "description")) {
      description = KEEL_TRY(read_text(lua, "description argument given to"));
    } else if (is_word(key, "callback")) {
      callback = KEEL_TRY(read_callback(lua, "callback argument given to"));
    } else if (is_word(key, "flags")) {
      flags = KEEL_TRY(read_flags(lua));
    } else {
      return fail("ERR unknown argument given to redis.register_function");
    }
  }
  if (!name) return fail("ERR redis.register_function must get a function name argument");
  if (!callback) return fail("ERR redis.register_function must get a callback argument");
  return Function{{Program::kFunction, *name, flags, std::move(*callback)}, description};
}

Result<Function> read_function(lua_State* lua) {
  if (lua_gettop(lua) == 1) return read_named_arguments(lua);
  if (lua_gettop(lua) != 2) return fail("ERR wrong number of arguments to redis.register_function");
  lua_pushvalue(lua, 1);
  const std::string name = KEEL_TRY(read_text(lua, "first argument to"));
  lua_pop(lua, 1);
  Reference callback = KEEL_TRY(read_callback(lua, "second argument to"));
  return Function{{Program::kFunction, name, Flags(), std::move(callback)}};
}

Result<> add_function(lua_State* lua, Library* library) {
  if (library == nullptr) {
    return fail("ERR redis.register_function can only be called on FUNCTION LOAD command");
  }
  Function function = KEEL_TRY(read_function(lua));
  KEEL_TRY(check_name(function.name));
  const std::string key = to_lower(function.name);
  if (library->functions.emplace(key, std::move(function)).second) return {};
  return fail("ERR Function already exists in the library");
}

}  // namespace

LibraryLoader::LibraryLoader(Interpreter& interpreter, Sandbox& sandbox)
    : interpreter_(interpreter), sandbox_(sandbox) {
  lua_State* lua = interpreter.state();
  lua_createtable(lua, 0, 1);
  forbid_missing_fields(lua);
  push_basic_redis_api(lua);
  set_functions(lua, {{"register_function", register_function}}, this);
  forbid_missing_fields(lua);
  make_view(lua);
  lua_setfield(lua, -2, "redis");
  globals_ = Reference(lua, lua);
}

Result<std::shared_ptr<const Library>> LibraryLoader::load(Bytes code, Patience patience) {
  Library library{KEEL_TRY(parse_library_shebang(code)), std::string(code)};
  KEEL_TRY(check_name(library.name));
  const Result<Reference> body = interpreter_.compile(code, "@user_function");
  if (!body) return fail("ERR Error compiling function: {}", body.error().message);

  const auto watchdog = [patience](int64_t elapsed) -> Result<> {
    if (patience == Patience::kUnlimited || elapsed < kLoadMilliseconds) return {};
    return fail("ERR FUNCTION LOAD timeout");
  };
  loading_ = &library;
  sandbox_.replace_globals(globals_);
  const Result<> ran = interpreter_.protect(watchdog, [&](lua_State* lua) {
    body->push(lua);
    lua_call(lua, 0, 0);
  });
  sandbox_.restore();
  loading_ = nullptr;

  if (!ran) return fail("ERR Error registering functions: {}", ran.error().message);
  if (library.functions.empty()) return fail("ERR No functions registered");
  return std::make_shared<const Library>(std::move(library));
}

int LibraryLoader::register_function(lua_State* lua) {
  const Result<> added = add_function(lua, context_of<LibraryLoader>(lua).loading_);
  if (!added) raise_reply(lua, added.error().message);
  return 0;
}

}  // namespace keel::scripting

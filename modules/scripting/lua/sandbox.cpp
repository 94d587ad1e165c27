#include "sandbox.hpp"

#include <algorithm>

#include "read_only.hpp"

namespace keel::scripting {
namespace {

using Names = std::initializer_list<const char*>;

// In the registry.
constexpr const char* kSandbox = "sandbox";

// What LuaJIT's collector starts with.
constexpr int kCollectorPause = 200;
constexpr int kCollectorStep = 200;

// Pushes a new table with these fields of the one at `source`.
void push_selection(lua_State* lua, int source, Names names) {
  lua_createtable(lua, 0, static_cast<int>(names.size()));
  for (const char* name : names) {
    lua_getfield(lua, source, name);
    lua_setfield(lua, -2, name);
  }
}

// Pushes the chosen part of one of Lua's libraries.
void push_library(lua_State* lua, const char* library, Names names) {
  lua_getglobal(lua, library);
  push_selection(lua, lua_gettop(lua), names);
  lua_remove(lua, -2);
}

void add_alias(lua_State* lua, const char* alias, const char* name) {
  lua_getfield(lua, -1, name);
  lua_setfield(lua, -2, alias);
}

// Bytecode is not verified, so it could do anything.
void allow_only_text(lua_State* lua) {
  lua_settop(lua, 2);
  lua_pushliteral(lua, "t");
}

// As in Lua 5.1. Coroutines of C functions could nest without end and never meet the hook.
void require_lua_function(lua_State* lua) {
  luaL_argcheck(lua, lua_isfunction(lua, 1) && !lua_iscfunction(lua, 1), 1,
                "Lua function expected");
}

// As in Lua BitOp, for which a number has 32 bits.
void limit_hex_digits(lua_State* lua) {
  if (lua_isnoneornil(lua, 2)) return;
  lua_pushnumber(lua, std::clamp(luaL_checknumber(lua, 2), -8.0, 8.0));
  lua_replace(lua, 2);
}

void note_collector_change(lua_State* lua) { Sandbox::of(lua).note_change(); }

// Puts the verdict before the results of a protected call, which fill the stack.
int with_verdict(lua_State* lua, int status) {
  lua_pushboolean(lua, status == LUA_OK);
  lua_insert(lua, 1);
  return lua_gettop(lua);
}

// As in Redis, it gives the text of an error reply in place of its table.
int pcall(lua_State* lua) {
  luaL_checkany(lua, 1);
  const int status = lua_pcall(lua, lua_gettop(lua) - 1, LUA_MULTRET, 0);
  if (status != LUA_OK && lua_istable(lua, 1)) {
    lua_remove(lua, push_field(lua, 1, "err") == LUA_TSTRING ? 1 : 2);
  }
  return with_verdict(lua, status);
}

// A handler for an error that the hook raised would run without the hook, and could not be stopped.
int handle_unless_aborted(lua_State* lua) {
  if (Interpreter::of(lua).is_aborted()) return 1;
  lua_pushvalue(lua, lua_upvalueindex(1));
  lua_insert(lua, 1);
  lua_call(lua, 1, 1);
  return 1;
}

int xpcall(lua_State* lua) {
  luaL_checkany(lua, 2);
  lua_settop(lua, 2);
  lua_pushcclosure(lua, handle_unless_aborted, 1);
  lua_insert(lua, 1);
  const int status = lua_pcall(lua, 0, LUA_MULTRET, 1);
  lua_remove(lua, 1);
  return with_verdict(lua, status);
}

}  // namespace

Sandbox::Sandbox(lua_State* lua) : lua_(lua) {
  lua_pushlightuserdata(lua, this);
  lua_setfield(lua, LUA_REGISTRYINDEX, kSandbox);
  for (const lua_CFunction open :
       {luaopen_base, luaopen_table, luaopen_string, luaopen_math, luaopen_bit}) {
    lua_pushcfunction(lua, open);
    lua_call(lua, 0, 0);
  }

  push_selection(lua, LUA_GLOBALSINDEX,
                 {"_VERSION", "assert", "collectgarbage", "error", "gcinfo", "getmetatable",
                  "ipairs", "load", "loadstring", "next", "rawequal", "rawget", "rawset", "select",
                  "setmetatable", "tonumber", "tostring", "type", "unpack"});
  set_functions(lua, {{"pcall", pcall}, {"xpcall", xpcall}});
  guard<allow_only_text>(lua, "load");
  guard<allow_only_text>(lua, "loadstring");
  guard<note_collector_change>(lua, "collectgarbage");
  add_libraries();
  respect_views(lua);
  protect_libraries();

  // All code that is compiled from here on has a view of this table as its globals.
  forbid_missing_fields(lua);
  lua_pushvalue(lua, -1);
  make_view(lua);
  lua_pushvalue(lua, -1);
  lua_replace(lua, LUA_GLOBALSINDEX);
  lua_setfield(lua, -2, "_G");
  globals_ = Reference(lua, lua);
}

Sandbox& Sandbox::of(lua_State* lua) {
  lua_getfield(lua, LUA_REGISTRYINDEX, kSandbox);
  auto* self = static_cast<Sandbox*>(lua_touserdata(lua, -1));
  lua_pop(lua, 1);
  return *self;
}

void Sandbox::replace_globals(const Reference& globals) {
  show(globals);
  note_change();
}

void Sandbox::restore() {
  random_.reset();
  if (!std::exchange(is_changed_, false)) return;
  show(globals_);
  lua_gc(lua_, LUA_GCSETPAUSE, kCollectorPause);
  lua_gc(lua_, LUA_GCSETSTEPMUL, kCollectorStep);
  lua_gc(lua_, LUA_GCRESTART, 0);
  lua_getglobal(lua_, "cjson");
  reset_json(lua_);
  lua_pop(lua_, 1);
  is_changed_ = false;
}

// Names are listed, so that a newer LuaJIT adds nothing unseen.
void Sandbox::add_libraries() {
  push_library(lua_, "table",
               {"concat", "foreach", "foreachi", "getn", "insert", "maxn", "remove", "sort"});
  lua_setfield(lua_, -2, "table");

  push_library(
      lua_, "string",
      {"byte", "char", "dump", "format", "len", "lower", "rep", "reverse", "sub", "upper"});
  set_pattern_functions(lua_);
  add_alias(lua_, "gfind", "gmatch");
  lua_setfield(lua_, -2, "string");

  push_library(lua_, "math",
               {"abs",   "acos", "asin",  "atan", "atan2", "ceil", "cos",   "cosh", "deg", "exp",
                "floor", "fmod", "frexp", "huge", "ldexp", "log",  "log10", "max",  "min", "modf",
                "pi",    "pow",  "rad",   "sin",  "sinh",  "sqrt", "tan",   "tanh"});
  add_alias(lua_, "mod", "fmod");
  set_random_functions(lua_, random_);
  lua_setfield(lua_, -2, "math");

  push_library(lua_, "coroutine", {"create", "resume", "running", "status", "wrap", "yield"});
  guard<require_lua_function>(lua_, "create");
  guard<require_lua_function>(lua_, "wrap");
  lua_setfield(lua_, -2, "coroutine");

  push_library(lua_, "bit",
               {"arshift", "band", "bnot", "bor", "bswap", "bxor", "lshift", "rol", "ror", "rshift",
                "tobit", "tohex"});
  guard<limit_hex_digits>(lua_, "tohex");
  lua_setfield(lua_, -2, "bit");

  push_json(lua_);
  lua_setfield(lua_, -2, "cjson");
  push_msgpack(lua_);
  lua_setfield(lua_, -2, "cmsgpack");
  push_struct(lua_);
  lua_setfield(lua_, -2, "struct");
}

void Sandbox::protect_libraries() {
  // Strings find their methods in the library itself, but show scripts only views.
  lua_pushliteral(lua_, "");
  lua_createtable(lua_, 0, 2);
  lua_getfield(lua_, -3, "string");
  lua_setfield(lua_, -2, "__index");

  const int globals = absolute(lua_, -3);
  for (lua_pushnil(lua_); lua_next(lua_, globals) != 0;) {
    if (lua_istable(lua_, -1)) make_view(lua_);
    lua_pushvalue(lua_, -2);
    lua_insert(lua_, -2);
    lua_rawset(lua_, globals);
  }

  lua_createtable(lua_, 0, 1);
  lua_getfield(lua_, globals, "string");
  lua_setfield(lua_, -2, "__index");
  make_view(lua_);
  lua_setfield(lua_, -2, "__metatable");
  lua_setmetatable(lua_, -2);
  lua_pop(lua_, 1);
}

void Sandbox::show(const Reference& globals) {
  globals.push(lua_);
  set_contents(lua_, LUA_GLOBALSINDEX);
}

}  // namespace keel::scripting

#include "read_only.hpp"

#include <string>

namespace keel::scripting {
namespace {

constexpr const char* kRefusal = "Attempt to modify a readonly table";

// In the registry: what getmetatable gives for any view. It is an empty view itself.
constexpr const char* kFalseMetatable = "false metatable";

int refuse_assignment(lua_State* lua) { raise(lua, kRefusal); }

bool is_view(lua_State* lua, int index) {
  if (luaL_getmetafield(lua, index, "__newindex") == 0) return false;
  const bool refuses = lua_tocfunction(lua, -1) == refuse_assignment;
  lua_pop(lua, 1);
  return refuses;
}

void check_writable(lua_State* lua) {
  luaL_checktype(lua, 1, LUA_TTABLE);
  if (is_view(lua, 1)) raise_reply(lua, std::string("ERR ") + kRefusal);
}

void look_through(lua_State* lua) {
  luaL_checktype(lua, 1, LUA_TTABLE);
  if (is_view(lua, 1) && luaL_getmetafield(lua, 1, "__index") != 0) lua_replace(lua, 1);
}

// Other tables get the original `next`, for which LuaJIT has a fast loop.
int pairs(lua_State* lua) {
  luaL_checktype(lua, 1, LUA_TTABLE);
  lua_pushvalue(lua, lua_upvalueindex(is_view(lua, 1) ? 2 : 1));
  lua_pushvalue(lua, 1);
  lua_pushnil(lua);
  return 3;
}

}  // namespace

void respect_views(lua_State* lua) {
  guard<check_writable>(lua, "rawset");
  guard<check_writable>(lua, "setmetatable");
  guard<look_through>(lua, "rawget");

  lua_getfield(lua, -1, "next");
  lua_pushvalue(lua, -2);
  guard<look_through>(lua, "next");
  lua_getfield(lua, -1, "next");
  lua_remove(lua, -2);
  lua_pushcclosure(lua, pairs, 2);
  lua_setfield(lua, -2, "pairs");

  // The other functions of `table` leave an empty one as it is.
  lua_getfield(lua, -1, "table");
  guard<check_writable>(lua, "insert");
  lua_pop(lua, 1);

  lua_newtable(lua);
  make_view(lua);
  lua_getmetatable(lua, -1);
  lua_pushvalue(lua, -2);
  lua_setfield(lua, -2, "__metatable");
  lua_pop(lua, 1);
  lua_setfield(lua, LUA_REGISTRYINDEX, kFalseMetatable);
}

void make_view(lua_State* lua) {
  lua_newtable(lua);
  lua_createtable(lua, 0, 3);
  lua_pushcfunction(lua, refuse_assignment);
  lua_setfield(lua, -2, "__newindex");
  lua_getfield(lua, LUA_REGISTRYINDEX, kFalseMetatable);
  lua_setfield(lua, -2, "__metatable");
  lua_setmetatable(lua, -2);
  lua_insert(lua, -2);
  set_contents(lua, -2);
}

void set_contents(lua_State* lua, int index) {
  lua_getmetatable(lua, index);
  lua_insert(lua, -2);
  lua_setfield(lua, -2, "__index");
  lua_pop(lua, 1);
}

void forbid_missing_fields(lua_State* lua) {
  lua_createtable(lua, 0, 1);
  lua_pushcfunction(lua, [](lua_State* lua) -> int {
    raise(lua, "Script attempted to access nonexistent global variable '%s'",
          lua_isstring(lua, 2) != 0 ? lua_tostring(lua, 2) : luaL_typename(lua, 2));
  });
  lua_setfield(lua, -2, "__index");
  lua_setmetatable(lua, -2);
}

}  // namespace keel::scripting

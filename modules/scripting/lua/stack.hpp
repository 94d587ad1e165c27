// Lua's C API in Keel's terms.
//
// LuaJIT raises errors by unwinding, so destructors run, but no function that may raise can be
// noexcept or be called by the kernel.
#pragma once

#include <initializer_list>
#include <optional>
#include <utility>

#include "keel/bytes.hpp"
#include "lua.hpp"

namespace keel::scripting {

inline void push(lua_State* lua, Bytes text) { lua_pushlstring(lua, text.data(), text.size()); }

// The string at `index`, or nothing for any other value. A number there becomes a string.
inline std::optional<Bytes> text_at(lua_State* lua, int index) {
  size_t size = 0;
  const char* data = lua_tolstring(lua, index, &size);
  return data != nullptr ? std::optional(Bytes(data, size)) : std::nullopt;
}

// The same for an argument, which has to be one.
inline Bytes check_text(lua_State* lua, int index) {
  size_t size = 0;
  const char* data = luaL_checklstring(lua, index, &size);
  return {data, size};
}

// An index that stays right when values are pushed.
inline int absolute(lua_State* lua, int index) {
  return index < 0 ? lua_gettop(lua) + 1 + index : index;
}

// Pushes a field without asking any metatable, and returns its type.
inline int push_field(lua_State* lua, int table, Bytes name) {
  table = absolute(lua, table);
  push(lua, name);
  lua_rawget(lua, table);
  return lua_type(lua, -1);
}

// Pushes a table with one field, such as {ok = text}.
inline void push_tagged(lua_State* lua, const char* tag, Bytes text) {
  lua_createtable(lua, 0, 1);
  push(lua, text);
  lua_setfield(lua, -2, tag);
}

// Raises {err = error}, which reaches the client as it is. The error starts with its code.
[[noreturn]] inline void raise_reply(lua_State* lua, Bytes error) {
  push_tagged(lua, "err", error);
  lua_error(lua);
  __builtin_unreachable();
}

// Raises a message that starts with the caller's line. The format is that of lua_pushfstring.
[[noreturn]] void raise(lua_State* lua, const char* format, auto... values) {
  luaL_error(lua, format, values...);
  __builtin_unreachable();
}

// Sets functions in the table on top. They find `context` with context_of.
inline void set_functions(lua_State* lua, std::initializer_list<luaL_Reg> functions,
                          void* context = nullptr) {
  for (const auto& [name, function] : functions) {
    lua_pushlightuserdata(lua, context);
    lua_pushcclosure(lua, function, 1);
    lua_setfield(lua, -2, name);
  }
}

template <class Context>
Context& context_of(lua_State* lua) {
  return *static_cast<Context*>(lua_touserdata(lua, lua_upvalueindex(1)));
}

// Replaces a library function in the table on top by one that has `kCheck` look at the arguments
// first. The original then runs in the same frame, where it can: its errors keep their name and
// line that way. It finds its one upvalue in the usual place.
template <void (*kCheck)(lua_State*)>
void guard(lua_State* lua, const char* name) {
  const auto guarded = [](lua_State* lua) {
    constexpr int kOriginal = lua_upvalueindex(2);
    kCheck(lua);
    if (const lua_CFunction original = lua_tocfunction(lua, kOriginal)) return original(lua);
    lua_pushvalue(lua, kOriginal);
    lua_insert(lua, 1);
    lua_call(lua, lua_gettop(lua) - 1, LUA_MULTRET);
    return lua_gettop(lua);
  };
  lua_getfield(lua, -1, name);
  if (lua_getupvalue(lua, -1, 1) == nullptr) lua_pushnil(lua);
  lua_insert(lua, -2);
  lua_pushcclosure(lua, guarded, 2);
  lua_setfield(lua, -2, name);
}

// Keeps a Lua value alive. It must not outlive the interpreter.
class Reference {
 public:
  Reference() = default;

  // Pops the value from the stack of `lua`, which may be a coroutine of `main`.
  Reference(lua_State* main, lua_State* lua)
      : main_(main), slot_(luaL_ref(lua, LUA_REGISTRYINDEX)) {}
  Reference(Reference&& other) noexcept { *this = std::move(other); }
  Reference& operator=(Reference&& other) noexcept {
    std::swap(main_, other.main_);
    std::swap(slot_, other.slot_);
    return *this;
  }
  ~Reference() {
    if (main_ != nullptr) luaL_unref(main_, LUA_REGISTRYINDEX, slot_);
  }

  void push(lua_State* lua) const { lua_rawgeti(lua, LUA_REGISTRYINDEX, slot_); }

 private:
  lua_State* main_ = nullptr;
  int slot_ = LUA_NOREF;
};

}  // namespace keel::scripting

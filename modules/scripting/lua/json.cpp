// lua-cjson keeps its output outside Lua's memory, counts it in an int and exits the process when
// it cannot grow, and it leaks a buffer if Lua runs out of memory while it decodes. So the size of
// what it is asked to make is bounded before it starts.
#include <algorithm>

#include "sandbox.hpp"

extern "C" int luaopen_cjson(lua_State* lua);

namespace keel::scripting {
namespace {

constexpr size_t kMaxOutput = size_t{1} << 30;

// cjson sets aside this much for each byte of a string, in case all need escapes like \u0000.
constexpr size_t kEscapeSize = 6;

// It keeps its buffer for the next call, which one of this size is not worth.
constexpr size_t kLargeOutput = size_t{1} << 20;

// A function that changes settings, and their defaults.
struct Option {
  const char* name;
  const char* word = nullptr;
  std::array<int, 2> numbers = {};  // those that are not 0
};

constexpr auto kOptions = std::to_array<Option>({
    {"encode_sparse_array", "off", {2, 10}},
    {"encode_max_depth", nullptr, {kMaxNesting}},
    {"decode_max_depth", nullptr, {kMaxNesting}},
    {"encode_number_precision", nullptr, {14}},
    {"encode_invalid_numbers", "off"},
    {"decode_invalid_numbers", "on"},
    {"encode_keep_buffer", "on"},
});

constexpr Option kDropBuffer{"encode_keep_buffer", "off"};

// Of the instance on top.
void set_option(lua_State* lua, const Option& option) {
  const int json = lua_gettop(lua);
  lua_getfield(lua, json, option.name);
  if (option.word != nullptr) lua_pushstring(lua, option.word);
  for (const int number : option.numbers) {
    if (number != 0) lua_pushinteger(lua, number);
  }
  lua_call(lua, lua_gettop(lua) - json - 1, 0);
}

// In the registry: encode_sparse_array, which works on whichever instance calls it.
constexpr const char* kSparseArrayOption = "cjson sparse array option";

// Whether the running instance fills the holes of such an array with nulls, rather than refusing
// it or making it an object.
bool fills_holes(lua_State* lua, double length, size_t elements) {
  lua_pushvalue(lua, lua_upvalueindex(1));
  lua_getfield(lua, LUA_REGISTRYINDEX, kSparseArrayOption);
  const lua_CFunction option = lua_tocfunction(lua, -1);
  lua_pop(lua, 1);
  lua_pushcclosure(lua, option, 1);
  lua_call(lua, 0, 3);
  const double ratio = lua_tonumber(lua, -2);
  const double safe_length = lua_tonumber(lua, -1);
  lua_pop(lua, 3);
  return ratio == 0 || length <= ratio * static_cast<double>(elements) || length <= safe_length;
}

// Pays for the value at `index`.
void measure(lua_State* lua, int index, int depth, Allowance& allowance) {
  allowance.spend(lua,
                  lua_type(lua, index) == LUA_TSTRING ? kEscapeSize * lua_objlen(lua, index) : 0);
  if (!lua_istable(lua, index)) return;
  if (depth > kMaxNesting) raise(lua, "Cannot serialise, excessive nesting (%d)", depth);
  luaL_checkstack(lua, 5, "cjson");

  size_t elements = 0;
  double length = 0;
  bool has_names = false;
  for (lua_pushnil(lua); lua_next(lua, index) != 0; lua_pop(lua, 1), ++elements) {
    const int value = lua_gettop(lua);
    if (lua_type(lua, value - 1) == LUA_TNUMBER) {
      length = std::max(length, lua_tonumber(lua, value - 1));
    } else if (lua_type(lua, value - 1) == LUA_TSTRING) {
      has_names = true;
      measure(lua, value - 1, depth, allowance);
    }
    measure(lua, value, depth + 1, allowance);
  }
  if (!has_names && length > static_cast<double>(elements) && fills_holes(lua, length, elements)) {
    allowance.spend(lua, static_cast<size_t>(std::min<double>(length, kMaxOutput)) * sizeof "null");
  }
}

void check_output_size(lua_State* lua) {
  if (lua_gettop(lua) != 1) return;
  Allowance allowance(std::min(Interpreter::of(lua).memory_limit(), kMaxOutput));
  measure(lua, 1, 1, allowance);
  if (allowance.spent() > kLargeOutput) Sandbox::of(lua).note_change();
}

void check_decoded_size(lua_State* lua) {
  // More than Lua takes for a table or for a string's header, with its place in a growing table.
  constexpr size_t kPerValue = 160;
  Interpreter& interpreter = Interpreter::of(lua);
  if (lua_type(lua, 1) != LUA_TSTRING) return;
  const Bytes text = *text_at(lua, 1);
  if (interpreter.has_room_for(text.size() * (1 + kPerValue))) return;
  const size_t values = 1 + std::ranges::count_if(text, [](char byte) {
                          return byte == '[' || byte == '{' || byte == ',' || byte == ':';
                        });
  if (!interpreter.has_room_for(text.size() + values * kPerValue)) {
    interpreter.abort(lua, kOutOfMemory);
  }
}

void note_new_setting(lua_State* lua) { Sandbox::of(lua).note_change(); }

int never_keep_buffer(lua_State* lua) {
  lua_pushboolean(lua, false);
  return 1;
}

// A script can make any number of these, and no limit would count their buffers.
int new_instance(lua_State* lua) {
  push_json(lua);
  set_option(lua, kDropBuffer);
  set_functions(lua, {{kDropBuffer.name, never_keep_buffer}});
  return 1;
}

}  // namespace

void push_json(lua_State* lua) {
  lua_pushcfunction(lua, luaopen_cjson);
  lua_call(lua, 0, 1);
  lua_getfield(lua, -1, "encode_sparse_array");
  lua_setfield(lua, LUA_REGISTRYINDEX, kSparseArrayOption);

  guard<check_output_size>(lua, "encode");
  guard<check_decoded_size>(lua, "decode");
  for (const Option& option : kOptions) guard<note_new_setting>(lua, option.name);
  set_functions(lua, {{"new", new_instance}});
}

void reset_json(lua_State* lua) {
  set_option(lua, kDropBuffer);
  for (const Option& option : kOptions) set_option(lua, option);
}

}  // namespace keel::scripting

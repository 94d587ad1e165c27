// The libraries that Redis gives scripts beside Lua's own, or in their place.
#pragma once

#include <array>
#include <optional>

#include "stack.hpp"

namespace keel::scripting {

// These push a table.
void push_json(lua_State* lua);
void push_msgpack(lua_State* lua);
void push_struct(lua_State* lua);

// Gives the cjson table on top its default settings, and frees its buffer.
void reset_json(lua_State* lua);

// Sets `find`, `match`, `gmatch` and `gsub` in the table on top.
void set_pattern_functions(lua_State* lua);

// The state of math.random; empty until it is first used or seeded.
using RandomState = std::optional<std::array<unsigned short, 3>>;

// Sets `random` and `randomseed` in the table on top. A seed gives the numbers it does in Redis.
void set_random_functions(lua_State* lua, RandomState& state);

}  // namespace keel::scripting

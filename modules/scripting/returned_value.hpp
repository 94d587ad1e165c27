// Turns the value that a script returns into its reply. No metatable is asked, so no Lua code runs.
#pragma once

#include "keel/reply.hpp"
#include "lua/interpreter.hpp"

namespace keel::scripting {

// Writes the value on top, or returns it if it is an error. Booleans mean what they do in the
// script's protocol, `resp`. A value that is too deep or too large raises before any is written.
Result<> reply_with_value(lua_State* lua, Reply reply, uint8_t resp);

}  // namespace keel::scripting

// LuaJIT drops the caller's frame in `return redis.call(...)`, where Lua 5.1 keeps it, and with it
// goes the line that an error should name. `return (redis.call(...))` is no tail call.
#pragma once

#include <string>

#include "keel/bytes.hpp"

namespace keel::scripting {

// Puts parentheses around each returned call of a library function that has exactly one result, or
// none because it raises. Every line keeps its number. A local variable with the name of a library
// is taken for that library.
std::string without_library_tail_calls(Bytes source);

}  // namespace keel::scripting

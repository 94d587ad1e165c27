// Read-only tables. A *view* is an empty table whose metatable leads to contents that scripts
// cannot reach, so every assignment to it comes to that metatable and is refused.
#pragma once

#include "stack.hpp"

namespace keel::scripting {

// Makes the functions that bypass metatables treat a view as they would a table that is read-only.
// The stack has the globals on top, with `table` still writable. Comes before any view is made.
void respect_views(lua_State* lua);

// Replaces the table on top by a view of it.
void make_view(lua_State* lua);

// Pops a table, which becomes the contents of the view at `index`.
void set_contents(lua_State* lua, int index);

// Makes it an error to read a field that the table on top lacks.
void forbid_missing_fields(lua_State* lua);

}  // namespace keel::scripting

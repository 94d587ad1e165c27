// The globals that scripts see: a chosen part of Lua's libraries, and the ones that Redis adds. All
// are read-only, and what a run can still change through them is undone after it.
#pragma once

#include "interpreter.hpp"
#include "libraries.hpp"

namespace keel::scripting {

class Sandbox {
 public:
  explicit Sandbox(lua_State* lua);
  Sandbox(const Sandbox&) = delete;
  Sandbox& operator=(const Sandbox&) = delete;

  static Sandbox& of(lua_State* lua);

  // Pushes the globals themselves, which can be written.
  void push_globals(lua_State* lua) const { globals_.push(lua); }

  // Has all code see these globals in place of the usual ones, until `restore`.
  void replace_globals(const Reference& globals);

  // Says that the running code has changed something that `restore` has to undo.
  void note_change() { is_changed_ = true; }

  // Follows every run.
  void restore();

 private:
  void add_libraries();
  void protect_libraries();
  void show(const Reference& globals);

  lua_State* lua_;
  Reference globals_;
  RandomState random_;
  bool is_changed_ = false;
};

}  // namespace keel::scripting

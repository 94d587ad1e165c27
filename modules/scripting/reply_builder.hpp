// Builds a command's reply as a Lua value, on top of the stack.
//
// The kernel calls it, so it never raises a Lua error: it reserves its stack beforehand, checks for
// memory itself, and abandons a reply that is too large or too deep.
#pragma once

#include <array>

#include "keel/abi/writer.h"
#include "lua/interpreter.hpp"

namespace keel::scripting {

class ReplyBuilder : public keel_writer {
 public:
  // May raise.
  ReplyBuilder(Interpreter& interpreter, lua_State* lua, uint8_t resp);

 private:
  static constexpr size_t kMaxDepth = 32;

  // An aggregate whose table is on the stack.
  struct Open {
    keel_aggregate kind;
    size_t size;  // in values, or KEEL_COUNT_LATER
    size_t added;
  };

  static const keel_writer_methods kMethods;

  template <auto kMethod, class... Values>
  static void relay(keel_writer* writer, Values... values) noexcept;

  // These push a value and pass it to `attach`.
  void bulk(keel_bytes bytes);
  void integer(int64_t value);
  void real(double value);
  void boolean(bool value);
  void null();
  void status(keel_bytes text);
  void error(keel_bytes text);
  void big_number(keel_bytes digits);
  void verbatim(const char* format, keel_bytes text);
  void begin(keel_aggregate kind, size_t count);
  void end(size_t count);

  void push_text(keel_bytes bytes);
  void push_line(keel_bytes text);
  void wrap(const char* tag);
  void attach();

  Interpreter& interpreter_;
  lua_State* lua_;
  std::array<Open, kMaxDepth> open_;
  size_t depth_ = 0;
};

}  // namespace keel::scripting

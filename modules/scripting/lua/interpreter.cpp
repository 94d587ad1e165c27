#include "interpreter.hpp"

#include "keel/loop.hpp"
#include "keel/memory.hpp"
#include "tail_calls.hpp"

namespace keel::scripting {
namespace {

constexpr int kInstructionsPerCheck = 100;

// LuaJIT bounds its own stack but not the machine's, which grows with each coroutine and callback.
// A callback of string.gsub takes the most, 9 KB, so between two checks this is passed by little.
constexpr ptrdiff_t kMaxMachineStack = ptrdiff_t{1} << 20;

// Garbage counts toward maxmemory, so a run that leaves more than this is cleaned up after.
constexpr size_t kMuchGarbage = size_t{1} << 20;

// These stay at the bottom of the stack.
constexpr int kErrorHandler = 1;
constexpr int kTaskRunner = 2;

const char* machine_stack() { return static_cast<const char*>(__builtin_frame_address(0)); }

// The error for a client that the value on top stands for.
std::string describe_error(lua_State* lua) {
  if (lua_isnil(lua, -1)) return "ERR nil";
  if (const auto message = text_at(lua, -1)) return fmt::format("ERR {}", *message);
  if (lua_istable(lua, -1) && push_field(lua, -1, "err") == LUA_TSTRING) {
    return std::string(*text_at(lua, -1));
  }
  return "ERR unknown error";
}

}  // namespace

Interpreter::Interpreter(const SizeSetting& memory_limit)
    : memory_limit_(memory_limit), lua_(lua_newstate(allocate, this)) {
  luaJIT_setmode(lua_, 0, LUAJIT_MODE_ENGINE | LUAJIT_MODE_OFF);
  lua_pushcfunction(lua_, locate_error);
  lua_pushcfunction(lua_, [](lua_State* lua) {
    const Task& task = of(lua).task_;
    task.run(task.context, lua);
    return 0;
  });
}

Interpreter& Interpreter::of(lua_State* lua) {
  void* self = nullptr;
  lua_getallocf(lua, &self);
  return *static_cast<Interpreter*>(self);
}

Result<Reference> Interpreter::compile(Bytes source, const char* name) {
  const std::string text = without_library_tail_calls(source);
  const Watchdog none;
  Result<Reference> compiled;
  const Result<> finished = protect(none, [&](lua_State* lua) {
    if (luaL_loadbufferx(lua, text.data(), text.size(), name, "t") == LUA_OK) {
      compiled = Reference(lua_, lua);
    } else {
      compiled = fail(text_at(lua, -1).value_or(""));
    }
  });
  if (memory_ > *memory_limit_) collect_garbage();
  if (!finished || memory_ > *memory_limit_) return fail("lua-memory-limit is reached");
  return compiled;
}

void Interpreter::abort(lua_State* lua, Bytes error) {
  if (!is_aborted()) abort_error_ = error;
  // Code that catches the error gets it again before its next instruction.
  check_every(1);
  raise_reply(lua, abort_error_);
}

void Interpreter::collect_garbage() {
  // Each cycle only halves LuaJIT's scratch buffer and string table.
  for (size_t before = SIZE_MAX; memory_ < before - before / 8;) {
    before = memory_;
    lua_gc(lua_, LUA_GCCOLLECT, 0);
  }
}

void* Interpreter::allocate(void* self, void* block, size_t old_size, size_t size) noexcept {
  auto& interpreter = *static_cast<Interpreter*>(self);
  if (size > old_size && interpreter.may_refuse_ && !interpreter.has_room_for(size - old_size)) {
    return nullptr;
  }
  interpreter.memory_ += size - old_size;
  if (size == 0) {
    release(block);
    return nullptr;
  }
  if (interpreter.task_.run != nullptr && interpreter.is_over_limit()) interpreter.check_every(1);
  return block == nullptr ? keel::allocate(size) : reallocate(block, size);
}

int Interpreter::locate_error(lua_State* lua) {
  lua_Debug frame;
  for (int level = 1; lua_getstack(lua, level, &frame) != 0; ++level) {
    lua_getinfo(lua, "Sl", &frame);
    if (frame.currentline <= 0 || frame.source[0] != '@') continue;
    of(lua).error_location_ = fmt::format("{}:{}", frame.source, frame.currentline);
    break;
  }
  return 1;
}

Result<> Interpreter::protect(const Task& task) {
  if (task_.run != nullptr) return fail("ERR Lua code cannot be started from within a script");
  const size_t memory_before = memory_;
  error_location_.clear();
  task_ = task;
  started_at_ = uptime();
  stack_base_ = machine_stack();
  check_every(kInstructionsPerCheck);

  lua_pushvalue(lua_, kTaskRunner);
  may_refuse_ = true;
  const int status = lua_pcall(lua_, 0, 0, kErrorHandler);
  may_refuse_ = false;
  task_ = {};

  Result<> result = outcome(status);
  abort_error_.clear();
  lua_settop(lua_, kTaskRunner);
  // Waiting for the memory to double keeps the cost in proportion to what the run allocated.
  if (memory_ > 2 * memory_before + kMuchGarbage || is_over_limit()) collect_garbage();
  return result;
}

Result<> Interpreter::outcome(int status) const {
  if (is_aborted()) return fail(abort_error_);
  if (status == LUA_OK) return {};
  return status == LUA_ERRMEM ? fail(kOutOfMemory) : fail(describe_error(lua_));
}

// Setting the hook is safe at any moment, within an allocation too.
void Interpreter::check_every(int instructions) {
  if (std::exchange(check_interval_, instructions) == instructions) return;
  const auto hook = [](lua_State* lua, lua_Debug* /*event*/) { of(lua).check(lua); };
  lua_sethook(lua_, hook, LUA_MASKCOUNT, instructions);
}

void Interpreter::check(lua_State* lua) {
  if (task_.run == nullptr) return;
  if (is_aborted()) abort(lua, abort_error_);
  if (stack_base_ - machine_stack() > kMaxMachineStack) abort(lua, "ERR C stack overflow");
  if (is_over_limit()) {
    lua_gc(lua, LUA_GCCOLLECT, 0);
    if (memory_ > *memory_limit_) abort(lua, kOutOfMemory);
  }
  check_every(kInstructionsPerCheck);
  const Result<> verdict = (*task_.watchdog)(uptime() - started_at_);
  if (!verdict) abort(lua, verdict.error().message);
}

}  // namespace keel::scripting

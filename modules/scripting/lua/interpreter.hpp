// A Lua state that can be stopped: it bounds the memory and the C stack that code may use, and lets
// a watchdog end it. Its compiler is off, since compiled code never calls the hook that does this.
#pragma once

#include <functional>
#include <string>

#include "keel/result.hpp"
#include "keel/setting.hpp"
#include "stack.hpp"

namespace keel::scripting {

// How deeply the tables that are turned into or made from other formats may nest.
inline constexpr int kMaxNesting = 1000;

inline constexpr Bytes kOutOfMemory = "ERR Script needs more memory than lua-memory-limit allows";

class Interpreter {
 public:
  // Is called now and then with the milliseconds that the code has run. An error ends the code.
  using Watchdog = std::function<Result<>(int64_t elapsed)>;

  explicit Interpreter(const SizeSetting& memory_limit);
  Interpreter(const Interpreter&) = delete;
  Interpreter& operator=(const Interpreter&) = delete;
  ~Interpreter() { lua_close(lua_); }

  static Interpreter& of(lua_State* lua);

  // Outside `protect`, only what raises no error may be done with it. Allocations succeed there.
  lua_State* state() const { return lua_; }

  // Compiles text, never bytecode. `name` is a chunk name, such as "@user_script".
  Result<Reference> compile(Bytes source, const char* name);

  // Runs `body`, and returns the Lua error that ends it as an error for a client.
  template <std::invocable<lua_State*> Body>
  Result<> protect(const Watchdog& watchdog, Body body) {
    const auto run = [](void* context, lua_State* lua) { (*static_cast<Body*>(context))(lua); };
    return protect({run, &body, &watchdog});
  }

  // Where the last error of `protect` was raised, as in "@user_script:3"; empty if unknown.
  const std::string& error_location() const { return error_location_; }

  // Ends the running code with an error that it cannot catch.
  [[noreturn]] void abort(lua_State* lua, Bytes error);
  bool is_aborted() const { return !abort_error_.empty(); }

  // Holds the running code to its limits and asks the watchdog, either of which may end it. This
  // happens between instructions; a C function that can take long calls it too. It may collect
  // garbage.
  void check(lua_State* lua);

  size_t memory() const { return memory_; }
  size_t memory_limit() const { return *memory_limit_; }
  bool has_room_for(size_t bytes) const { return (memory_ + bytes) / kHardLimit < *memory_limit_; }
  void collect_garbage();

  // While one exists no allocation is refused, so none raises an error. Its owner asks
  // `has_room_for` instead.
  class Unfailing {
   public:
    explicit Unfailing(Interpreter& interpreter)
        : flag_(interpreter.may_refuse_), before_(std::exchange(flag_, false)) {}
    Unfailing(const Unfailing&) = delete;
    Unfailing& operator=(const Unfailing&) = delete;
    ~Unfailing() { flag_ = before_; }

   private:
    bool& flag_;
    bool before_;
  };

 private:
  // Garbage counts too, so passing the limit only asks for a collection and a verdict at the next
  // instruction. What one instruction may allocate is bounded by this multiple of the limit.
  static constexpr size_t kHardLimit = 3;

  struct Task {
    void (*run)(void* context, lua_State* lua) = nullptr;
    void* context = nullptr;
    const Watchdog* watchdog = nullptr;
  };

  static void* allocate(void* self, void* block, size_t old_size, size_t size) noexcept;
  static int locate_error(lua_State* lua);

  Result<> protect(const Task& task);
  Result<> outcome(int status) const;
  void check_every(int instructions);
  bool is_over_limit() const { return memory_ - memory_ / 5 > *memory_limit_; }

  const SizeSetting& memory_limit_;
  size_t memory_ = 0;
  bool may_refuse_ = false;
  int check_interval_ = 0;
  Task task_;
  int64_t started_at_ = 0;
  const char* stack_base_ = nullptr;
  std::string abort_error_;
  std::string error_location_;
  lua_State* lua_;
};

// Bounds the work of turning tables into another format. Tables can share their parts, so the
// result may be exponentially larger than they are. The work can be interrupted like a script's.
class Allowance {
 public:
  explicit Allowance(size_t bytes) : limit_(bytes) {}

  // Pays for one value with this many bytes of its own.
  void spend(lua_State* lua, size_t bytes = 0) {
    constexpr size_t kPerValue = 32;
    constexpr size_t kValuesPerCheck = 256;
    spent_ += bytes + kPerValue;
    if (spent_ > limit_) Interpreter::of(lua).abort(lua, kOutOfMemory);
    if (++values_ % kValuesPerCheck == 0) Interpreter::of(lua).check(lua);
  }

  size_t spent() const { return spent_; }

 private:
  size_t limit_;
  size_t spent_ = 0;
  size_t values_ = 0;
};

}  // namespace keel::scripting

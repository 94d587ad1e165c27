// Runs one program at a time: gives it its arguments, runs its commands, replies with its result,
// and answers the other clients while it is slow.
#pragma once

#include <vector>

#include "keel/hooks.hpp"
#include "keel/module.hpp"
#include "lua/sandbox.hpp"
#include "program.hpp"
#include "slot_fence.hpp"

namespace keel::scripting {

// The arguments of EVAL or FCALL that follow the number of keys.
struct Arguments {
  Args keys;
  Args others;

  static Result<Arguments> of(const Call& call, Bytes bad_count_error = {});
};

// A program while it runs.
struct Run {
  const Call& call;
  const Program& program;
  bool is_read_only;
  std::optional<SlotFence> fence = {};
  uint8_t resp = 2;  // the protocol of the replies that it gets
  bool has_written = false;
  bool is_killed = false;
  int64_t elapsed = 0;  // milliseconds, as of the last time that others were served
};

class Runner {
 public:
  void describe(Manifest& manifest);
  void start();
  void stop();

  Interpreter& interpreter() { return *interpreter_; }
  Sandbox& sandbox() { return *sandbox_; }

  // Null while no program runs.
  Run* current() const { return run_; }

  // Answers the call with the program's result.
  Result<> run(const Call& call, const Program& program, Arguments arguments);

  // Runs a command for the current program and pushes its reply. Returns whether it succeeded; if
  // not, what it pushed is {err = ...}.
  bool run_command(lua_State* lua, Args args);

  // The body of SCRIPT KILL and FUNCTION KILL.
  Result<> kill(Call& call, Program::Kind kind);

  // The error for those who have to wait for the current program.
  Failure busy() const;

 private:
  Result<> admit(const Run& run) const;
  Result<> admit_command(const keel_command_info* command, Args args) const;
  void invoke(lua_State* lua, Arguments arguments);
  Result<> watch(int64_t elapsed);
  Result<Verdict> refuse_while_busy(Call& call);
  Result<> allow_any_command(Call& call);

  SizeSetting memory_limit_{{.name = "lua-memory-limit",
                             .initial = "1gb",
                             .summary = "The memory that all scripts and functions may hold.",
                             .minimum = 1 << 20}};
  NumberSetting busy_threshold_{
      {.name = "busy-reply-threshold",
       .alias = "lua-time-limit",
       .initial = "5000",
       .summary = "The milliseconds after which a script lets others get -BUSY; 0 for never."}};
  Gate busy_gate_{{.stage = KEEL_STAGE_AVAILABILITY,
                   .check = [this](Call& call) { return refuse_while_busy(call); }}};
  Interpreter::Watchdog watchdog_ = [this](int64_t elapsed) { return watch(elapsed); };

  std::optional<Interpreter> interpreter_;
  std::optional<Sandbox> sandbox_;
  Run* run_ = nullptr;
  std::vector<uint64_t> held_clients_;
  bool allows_any_command_ = false;
};

}  // namespace keel::scripting

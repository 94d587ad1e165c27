#include "runner.hpp"

#include <algorithm>

#include "keel/log.hpp"
#include "keel/services/debug.h"
#include "reply_builder.hpp"
#include "returned_value.hpp"

namespace keel::scripting {
namespace {

Bytes kill_command(Program::Kind kind) {
  return kind == Program::kScript ? "SCRIPT KILL" : "FUNCTION KILL";
}

bool is_cluster() { return setting_or("cluster-enabled", 0) != 0; }

void push_list(lua_State* lua, Args args) {
  lua_createtable(lua, static_cast<int>(args.size()), 0);
  for (size_t index = 0; index < args.size(); ++index) {
    push(lua, args[index]);
    lua_rawseti(lua, -2, static_cast<int>(index) + 1);
  }
}

// Pops a script's keys and other arguments into the globals, or nil for both once it has ended.
void set_argument_globals(lua_State* lua, const Sandbox& sandbox) {
  sandbox.push_globals(lua);
  lua_insert(lua, -3);
  lua_setfield(lua, -3, "ARGV");
  lua_setfield(lua, -2, "KEYS");
  lua_pop(lua, 1);
}

// Words the refusal of a gate, which is on top, as Redis does for a script. A client that got a
// redirection would run the script again elsewhere, though it may have written here.
void reword_refusal(lua_State* lua) {
  push_field(lua, -1, "err");
  const Bytes error = text_at(lua, -1).value_or("");
  const Bytes code = error.substr(0, error.find(' '));
  if (code == "NOPERM") {
    push(lua, fmt::format("ERR ACL failure in script:{}", error.substr(code.size())));
  } else if (code == "MASTERDOWN") {
    push(lua, "ERR Can not execute the command on a stale replica");
  } else if (code == "MOVED" || code == "ASK" || code == "TRYAGAIN" || code == "CROSSSLOT") {
    push(lua, "ERR Script attempted to access a non local key in a cluster node");
  } else if (code == "CLUSTERDOWN") {
    push(lua, "ERR Script attempted to access keys while the cluster is down");
  } else {
    lua_pushvalue(lua, -1);
  }
  lua_setfield(lua, -3, "err");
  lua_pop(lua, 1);
}

}  // namespace

Result<Arguments> Arguments::of(const Call& call, Bytes bad_count_error) {
  const int64_t keys = KEEL_TRY(to_integer(call[2], bad_count_error));
  const Args rest = call.args_from(3);
  if (keys < 0) return fail("ERR Number of keys can't be negative");
  if (static_cast<size_t>(keys) > rest.size()) {
    return fail("ERR Number of keys can't be greater than number of args");
  }
  return Arguments{rest.first(keys), rest.from(keys)};
}

void Runner::describe(Manifest& manifest) {
  static constexpr std::array kDebugCommands{
      Command{.name = "set-disable-deny-scripts",
              .run = method<&Runner::allow_any_command>,
              .arity = 3,
              .usage = "0|1",
              .summary = "Lets scripts run the commands that are flagged noscript."}};
  manifest.commands_as(KEEL_DEBUG_COMMAND, kDebugCommands, this);
  manifest.add(memory_limit_, busy_threshold_, busy_gate_);
}

void Runner::start() {
  interpreter_.emplace(memory_limit_);
  sandbox_.emplace(interpreter_->state());
}

void Runner::stop() {
  sandbox_.reset();
  interpreter_.reset();
}

Result<> Runner::run(const Call& call, const Program& program, Arguments arguments) {
  const bool declares_no_writes = program.declaration && program.declaration->has(Flags::kNoWrites);
  Run run{call, program, declares_no_writes || (call.abi()->flags & kReadOnly) != 0};
  KEEL_TRY(admit(run));
  if (program.declaration && !program.declaration->has(Flags::kAllowCrossSlotKeys) &&
      !call.is_replayed() && is_cluster()) {
    run.fence.emplace(arguments.keys);
  }

  run_ = &run;
  Result<> replied;
  const Result<> finished = interpreter_->protect(watchdog_, [&](lua_State* lua) {
    invoke(lua, arguments);
    // It may have caught the error that was to end it, with no instruction left to run.
    if (!interpreter_->is_aborted()) replied = reply_with_value(lua, call.out(), run.resp);
  });
  run_ = nullptr;

  lua_State* lua = interpreter_->state();
  lua_settop(lua, lua_gettop(lua) + 2);
  set_argument_globals(lua, *sandbox_);
  sandbox_->restore();
  api.clients->select(call.client(), call.db());
  for (const uint64_t id : std::exchange(held_clients_, {})) {
    if (keel_client* client = api.clients->find(api.host, id)) api.parking->wake(client);
  }

  if (finished) return replied;
  const std::string& location = interpreter_->error_location();
  if (location.empty()) return Failure(finished.error());
  return fail("{} script: {}, on {}.", finished.error().message, program.name, location);
}

bool Runner::run_command(lua_State* lua, Args args) {
  const keel_command_info* command = api.commands->resolve(api.host, args.data(), args.size());
  const Result<> admitted = admit_command(command, args);
  // A program that declares its flags was judged as a whole, and one that has written must finish.
  const uint32_t waived = run_->program.declaration || run_->has_written ? kDenyOom : 0;
  const int top = lua_gettop(lua);
  ReplyBuilder reply(*interpreter_, lua, run_->resp);
  const keel_request request{sizeof request, args.data(),       args.size(), command,
                             &reply,         KEEL_FROM_PROGRAM, waived};
  const keel_outcome outcome = [&] {
    const Interpreter::Unfailing unfailing(*interpreter_);
    if (admitted) return api.calls->run(run_->call.client(), &request);
    api.calls->refuse(run_->call.client(), &request, to_abi(admitted.error().message));
    return KEEL_REFUSED;
  }();
  if (outcome != KEEL_REFUSED && (command->declaration->flags & kWrite) != 0) {
    run_->has_written = true;
  }
  if (reply.abandoned) interpreter_->abort(lua, kOutOfMemory);
  lua_settop(lua, top + 1);
  if (outcome == KEEL_REFUSED) reword_refusal(lua);
  return outcome != KEEL_FAILED && outcome != KEEL_REFUSED;
}

Result<> Runner::kill(Call& call, Program::Kind kind) {
  if (run_ == nullptr) return fail("NOTBUSY No scripts in execution right now.");
  if (run_->call.is_replayed()) {
    return fail(
        "UNKILLABLE The busy script was sent by a master instance in the context of replication "
        "and cannot be killed.");
  }
  if (run_->has_written) {
    return fail(
        "UNKILLABLE Sorry the script already executed write commands against the dataset. You can "
        "either wait the script termination or kill the server in a hard way using the SHUTDOWN "
        "NOSAVE command.");
  }
  if (run_->program.kind != kind) return busy();
  run_->is_killed = true;
  return call.reply(kOk);
}

Result<> Runner::admit(const Run& run) const {
  if (run_ != nullptr) return fail("ERR This Redis command is not allowed from script");
  const Declaration& declared = run.program.declaration;
  if (!declared) return {};
  if (declared->has(Flags::kNoCluster) && is_cluster()) {
    return fail("ERR Can not run script on cluster, 'no-cluster' flag is set.");
  }
  if (run.is_read_only && !declared->has(Flags::kNoWrites)) {
    return fail("ERR Can not execute a script with write flag using *_ro command.");
  }
  return {};
}

Result<> Runner::admit_command(const keel_command_info* command, Args args) const {
  if (interpreter_->is_aborted()) return fail("ERR The script has been ended");
  if (command == nullptr) return fail("ERR Unknown Redis command called from script");
  if (!has_arity(*command->declaration, args.size())) {
    return fail("ERR Wrong number of args calling Redis command from script");
  }
  const uint32_t flags = command->declaration->flags;
  // The commands of this module could free the very code that is running.
  if ((flags & kNoScript) != 0 &&
      (!allows_any_command_ || (command->categories & KEEL_CATEGORY_SCRIPTING) != 0)) {
    return fail("ERR This Redis command is not allowed from script");
  }
  if (run_->is_read_only && (flags & (kWrite | kMayReplicate)) != 0) {
    return fail("ERR Write commands are not allowed from read-only scripts.");
  }
  return run_->fence ? run_->fence->admit(command, args) : Result<>();
}

void Runner::invoke(lua_State* lua, Arguments arguments) {
  run_->program.code.push(lua);
  push_list(lua, arguments.keys);
  push_list(lua, arguments.others);
  if (run_->program.kind == Program::kScript) set_argument_globals(lua, *sandbox_);
  lua_call(lua, lua_gettop(lua) - 1, 1);
}

// Others are served once in each millisecond past the threshold.
Result<> Runner::watch(int64_t elapsed) {
  if (*busy_threshold_ == 0 || elapsed < *busy_threshold_ || elapsed == run_->elapsed) return {};
  const Program& program = run_->program;
  if (std::exchange(run_->elapsed, elapsed) == 0) {
    log::warning(
        "Slow script detected: still in execution after {} milliseconds. You can try killing the "
        "script using the {} command. Script name is: {}.",
        elapsed, kill_command(program.kind), program.name);
  }
  busy_gate_.arm();
  const bool goes_on = api.loop->serve_others(api.host);
  busy_gate_.arm(false);
  if (!goes_on) return fail("ERR Script ended because the server is shutting down");
  if (!run_->is_killed) return {};
  return fail("ERR Script killed by user with {}...", kill_command(program.kind));
}

Result<Verdict> Runner::refuse_while_busy(Call& call) {
  // Refusing an effect would lose it.
  if (call.is_replayed() && call.park({})) {
    held_clients_.push_back(call.client()->id);
    return Verdict::kHandled;
  }
  if ((call.abi()->flags & kAllowBusy) == 0) return busy();
  // A snapshot would hold half of the script's writes.
  const auto is_nosave = [](Bytes word) { return is_word(word, "nosave"); };
  if (call.name() == "shutdown" &&
      std::none_of(call.args().begin(), call.args().end(), is_nosave)) {
    return busy();
  }
  return Verdict::kPass;
}

Failure Runner::busy() const {
  return fail("BUSY Redis is busy running a script. You can only call {} or SHUTDOWN NOSAVE.",
              kill_command(run_->program.kind));
}

Result<> Runner::allow_any_command(Call& call) {
  allows_any_command_ = KEEL_TRY(call.integer(2)) != 0;
  return call.reply(kOk);
}

}  // namespace keel::scripting

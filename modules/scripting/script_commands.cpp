#include "script_commands.hpp"

#include "commands.hpp"

namespace keel::scripting {
namespace {

constexpr Bytes kNoSuchScript = "NOSCRIPT No matching script. Please use EVAL.";
constexpr const char* kToAllNodes = "request_policy:all_nodes response_policy:all_succeeded";

uint32_t eval_flags(Call& call) {
  const uint32_t flags = call.abi()->flags;
  const Result<Declaration> declaration = parse_script_shebang(call[1]);
  return declaration ? command_flags(flags, *declaration) : flags;
}

Result<> debug(Call& call) {
  if (is_word(call[2], "no")) return call.reply(kOk);
  if (is_word(call[2], "yes") || is_word(call[2], "sync")) {
    return fail("ERR Keel has no Lua debugger; use redis.log() to trace a script");
  }
  return fail("ERR Use SCRIPT DEBUG YES/SYNC/NO");
}

}  // namespace

void ScriptCommands::describe(Manifest& manifest) {
  using Self = ScriptCommands;
  constexpr const char* kWithBody = "script numkeys [key ...] [arg ...]";
  constexpr const char* kWithSha = "sha1 numkeys [key ...] [arg ...]";
  static constexpr std::array kCommands{
      running_command("eval", kMayReplicate, method<&Self::eval>, eval_flags, kWithBody,
                      "Runs a Lua script."),
      running_command("eval_ro", kReadOnly, method<&Self::eval>, eval_flags, kWithBody,
                      "Runs a Lua script that only reads."),
      running_command("evalsha", kMayReplicate, method<&Self::evalsha>,
                      method<&Self::evalsha_flags>, kWithSha, "Runs a cached script."),
      running_command("evalsha_ro", kReadOnly, method<&Self::evalsha>, method<&Self::evalsha_flags>,
                      kWithSha, "Runs a cached script that only reads."),
      Command{.name = "script|load",
              .run = method<&Self::load>,
              .arity = 3,
              .flags = kNoScript | kStale,
              .usage = "script",
              .summary = "Caches a script until the next flush, and returns its SHA-1.",
              .tips = kToAllNodes},
      Command{.name = "script|exists",
              .run = method<&Self::exists>,
              .arity = -3,
              .flags = kNoScript,
              .usage = "sha1 [sha1 ...]",
              .summary = "Tells which of these scripts are cached.",
              .tips = "request_policy:all_shards response_policy:agg_logical_and"},
      Command{.name = "script|flush",
              .run = method<&Self::flush>,
              .arity = -2,
              .flags = kNoScript,
              .usage = "[ASYNC | SYNC]",
              .summary = "Empties the cache of scripts.",
              .tips = kToAllNodes},
      Command{.name = "script|kill",
              .run = method<&Self::kill>,
              .arity = 2,
              .flags = kNoScript | kAllowBusy,
              .summary = "Ends a slow script that has not written.",
              .tips = kToAnyShard},
      Command{.name = "script|debug",
              .run = debug,
              .arity = 3,
              .flags = kNoScript,
              .usage = "YES | SYNC | NO",
              .summary = "Accepts only NO, since there is no debugger."},
      help_command("script|help"),
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_SCRIPTING);
}

Result<> ScriptCommands::eval(Call& call) {
  const Arguments arguments = KEEL_TRY(Arguments::of(call));
  const Program* script =
      KEEL_TRY(cache_.add(runner_.interpreter(), call[1], ScriptCache::Tenure::kWhileUsed));
  return runner_.run(call, *script, arguments);
}

Result<> ScriptCommands::evalsha(Call& call) {
  const auto sha = Sha1::parse(call[1]);
  if (!sha) return fail(kNoSuchScript);
  const Arguments arguments = KEEL_TRY(Arguments::of(call));
  const Program* script = cache_.find(*sha);
  if (script == nullptr) return fail(kNoSuchScript);
  return runner_.run(call, *script, arguments);
}

uint32_t ScriptCommands::evalsha_flags(Call& call) {
  const uint32_t flags = call.abi()->flags;
  const Program* script = find(call[1]);
  return script != nullptr ? command_flags(flags, script->declaration) : flags;
}

Result<> ScriptCommands::load(Call& call) {
  const Program* script =
      KEEL_TRY(cache_.add(runner_.interpreter(), call[2], ScriptCache::Tenure::kUntilFlushed));
  return call.reply(script->name);
}

Result<> ScriptCommands::exists(Call& call) {
  call.out().array(call.size() - 2);
  for (const Bytes digits : call.args_from(2)) call.out().add(find(digits) != nullptr);
  return {};
}

Result<> ScriptCommands::flush(Call& call) {
  if (!has_flush_mode(call)) return fail("ERR SCRIPT FLUSH only support SYNC|ASYNC option");
  cache_.clear();
  runner_.interpreter().collect_garbage();
  return call.reply(kOk);
}

const Program* ScriptCommands::find(Bytes digits) {
  const auto sha = Sha1::parse(digits);
  return sha ? cache_.find(*sha) : nullptr;
}

}  // namespace keel::scripting

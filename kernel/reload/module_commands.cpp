#include "reload/module_commands.hpp"

#include "config/directives.hpp"
#include "keel/files.hpp"
#include "keel/log.hpp"

namespace keel::kernel {
namespace {

Result<std::string> absolute(Bytes path) {
  if (path.find('\0') != Bytes::npos) return fail("a path cannot hold a zero byte");
  return path_from(real_path("."), std::string(path));
}

// The name of an installed module, or the path of any.
Result<ModuleChoice> choice_of(Bytes word) {
  if (!is_library_path(word) && word.find('\0') == Bytes::npos) {
    return ModuleChoice{.name = std::string(word), .path = "", .origin = "MODULE LOAD"};
  }
  return ModuleChoice{.name = "", .path = KEEL_TRY(absolute(word)), .origin = "MODULE LOAD"};
}

Result<std::vector<Assignment>> settings_of(const std::vector<Bytes>& pairs) {
  if (pairs.size() % 2 != 0) return fail("its arguments are settings, each a name and a value");
  std::vector<Assignment> settings;
  for (size_t at = 0; at < pairs.size(); at += 2) {
    settings.push_back({.name = std::string(pairs[at]),
                        .words = {std::string(pairs[at + 1])},
                        .origin = fmt::format("setting {}", at / 2 + 1)});
  }
  return settings;
}

}  // namespace

ModuleCommands::ModuleCommands(const LiveChanges::Parts& parts, Pipeline& pipeline)
    : loader_(parts.loader),
      pipeline_(pipeline),
      changes_(parts),
      permission_("enable-module-command", "Who may load, unload and reload modules."),
      gate_({.any_flags = kNoAsyncLoading, .command = "module", .check = [this](Call& call) {
               return check(call);
             }}) {}

Result<> ModuleCommands::list(Call& call) const {
  loader_.list(call.out());
  return {};
}

Result<> ModuleCommands::load(Call& call) {
  return load_with(call, {call.args_from(3).begin(), call.args_from(3).end()});
}

Result<> ModuleCommands::loadex(Call& call) {
  std::vector<Bytes> pairs;
  Args rest = call.args_from(3);
  for (; rest.size() >= 3 && is_word(rest[0], "config"); rest = rest.from(3)) {
    pairs.insert(pairs.end(), {rest[1], rest[2]});
  }
  if (!rest.empty() && !is_word(rest[0], "args")) return fail(kSyntaxError);
  if (!rest.empty()) pairs.insert(pairs.end(), rest.from(1).begin(), rest.end());
  return load_with(call, pairs);
}

Result<> ModuleCommands::unload(Call& call) {
  return change(call, "unloading module",
                [&]() -> Result<> { return changes_.unload(*KEEL_TRY(loaded(call[2]))); });
}

Result<> ModuleCommands::reload(Call& call) {
  if (call.size() > 4) return call.wrong_arity();
  return change(call, "reloading module", [&]() -> Result<> {
    Module& old = *KEEL_TRY(loaded(call[2]));
    return changes_.reload(old, call.size() == 4 ? KEEL_TRY(absolute(call[3])) : "");
  });
}

Result<Verdict> ModuleCommands::check(const Call& call) const {
  KEEL_TRY(permission_.check(call.client(), "MODULE"));
  return Verdict::kPass;
}

// Any of the settings may be a secret.
Result<> ModuleCommands::load_with(Call& call, const std::vector<Bytes>& pairs) {
  for (size_t at = 3; at < call.size(); ++at) api.calls->redact(call.abi(), at);
  return change(call, "loading the extension", [&]() -> Result<> {
    ModuleChoice choice = KEEL_TRY(choice_of(call[2]));
    return changes_.load(std::move(choice), KEEL_TRY(settings_of(pairs)));
  });
}

Result<> ModuleCommands::change(Call& call, Bytes verb, const std::function<Result<>()>& make) {
  // Otherwise the code of a module is on the stack.
  if (call.abi()->origin != KEEL_FROM_CLIENT || server_is(KEEL_STATE_BUSY) ||
      (call.client()->flags & KEEL_CLIENT_INTERNAL) != 0) {
    return fail("ERR Error {}: modules cannot change inside a transaction or another command",
                verb);
  }
  // The requests that were parsed ahead name commands that may be gone.
  pipeline_.interrupt([] {});
  if (const Result<> made = make(); !made) {
    log::warning("Error {}: {}", verb, made.error().message);
    return fail("ERR Error {}: {}", verb, made.error().message);
  }
  return call.reply(kOk);
}

Result<Module*> ModuleCommands::loaded(Bytes name) const {
  if (Module* module = loader_.find(name)) return module;
  return fail("no such module with that name");
}

void ModuleCommands::describe(Manifest& manifest) {
  constexpr uint32_t kChanges = kAdmin | kNoScript | kNoAsyncLoading;
  static constexpr std::array kCommands{
      Command{.name = "module|list",
              .run = method<&ModuleCommands::list>,
              .arity = 2,
              .flags = kAdmin | kNoScript,
              .summary = "Lists the loaded modules.",
              .tips = "nondeterministic_output_order"},
      Command{.name = "module|load",
              .run = method<&ModuleCommands::load>,
              .arity = -3,
              .flags = kChanges,
              .usage = "name | path [setting value ...]",
              .summary = "Loads an installed module, or a library."},
      Command{.name = "module|loadex",
              .run = method<&ModuleCommands::loadex>,
              .arity = -3,
              .flags = kChanges,
              .usage = "name | path [CONFIG setting value ...] [ARGS setting value ...]",
              .summary = "Loads a module, with its settings in Redis's syntax."},
      Command{.name = "module|unload",
              .run = method<&ModuleCommands::unload>,
              .arity = 3,
              .flags = kChanges,
              .usage = "name",
              .summary = "Unloads a module that nothing needs."},
      Command{.name = "module|reload",
              .run = method<&ModuleCommands::reload>,
              .arity = -3,
              .flags = kChanges,
              .usage = "name [path]",
              .summary = "Replaces a module's library, and keeps its keys and settings."},
      help_command("module|help"),
  };
  manifest.commands(kCommands, this);
  manifest.add(permission_, gate_);
}

}  // namespace keel::kernel

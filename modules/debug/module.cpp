#include "keel/module.hpp"

#include <map>

#include "keel/hooks.hpp"
#include "keel/services/debug.h"
#include "keel/setting.hpp"
#include "keel/text.hpp"
#include "keel/vocabulary.hpp"
#include "subcommands.hpp"

namespace keel::debug {
namespace {

Result<> debug(Call& call) {
  const auto* subcommand =
      find_table_if<keel_command>(KEEL_DEBUG_COMMAND, [&](const keel_command& offered) {
        return is_word(call[1], offered.name) && has_arity(offered, call.size());
      });
  if (subcommand == nullptr) return call.misused_subcommand();
  api.calls->delegate(call.abi(), subcommand);
  return {};
}

Result<> help(Call& call) {
  std::map<Bytes, const keel_command*> by_name;
  for (size_t i = 0; const auto* offered = find_table<keel_command>(KEEL_DEBUG_COMMAND, i); ++i) {
    by_name.emplace(offered->name, offered);
  }
  call.out().array(1 + 2 * by_name.size());
  call.out().add(Status{"DEBUG <subcommand> [<arg> [value] [opt] ...]. Subcommands are:"});
  for (const auto& [name, offered] : by_name) {
    call.out().add(Status{to_upper(name) +
                          (offered->usage != nullptr ? fmt::format(" {}", offered->usage) : "")});
    call.out().add(Status{fmt::format("    {}", or_empty(offered->summary))});
  }
  return {};
}

Result<> lolwut(Call& call) {
  if (call.size() >= 3 && is_word(call[1], "version")) KEEL_TRY(call.integer(2));
  call.out().verbatim(
      fmt::format("      |\\\n"
                  "      | \\\n"
                  "  ____|__\\__\n"
                  "~~\\________/~~\n"
                  "      \\|\n"
                  "Keel, as Redis ver. {}\n",
                  vocabulary::kRedisVersion));
  return {};
}

constexpr std::array kCommands{
    Command{.name = "debug",
            .run = debug,
            .arity = -2,
            .flags = kAdmin | kNoScript | kLoading | kStale,
            .usage = "subcommand [argument ...]",
            .summary = "Holds aids for tests; DEBUG HELP lists them."},
    Command{.name = "lolwut",
            .run = lolwut,
            .arity = -1,
            .flags = kReadOnly | kFast,
            .usage = "[VERSION number]",
            .summary = "Draws a picture, and names the version."},
};

constexpr std::array kHelp{
    Command{.name = "help", .run = help, .arity = 2, .summary = "Prints this help."}};

class DebugModule {
 public:
  void describe(Manifest& manifest) {
    manifest.add(permission_, gate_);
    manifest.can_use(KEEL_STRING_SERVICE, strings);
    manifest.commands(kCommands);
    for (const Commands commands : {Commands(kHelp), digest_subcommands(), keyspace_subcommands(),
                                    probe_subcommands(), no_effect_subcommands()}) {
      manifest.commands_as(KEEL_DEBUG_COMMAND, commands);
    }
  }

  Result<> start() {
    gate_.arm();
    return {};
  }

 private:
  Result<Verdict> check(const Call& call) const {
    KEEL_TRY(permission_.check(call.client(), "DEBUG"));
    return Verdict::kPass;
  }

  PermissionSetting permission_{"enable-debug-command", "Who may run DEBUG."};
  Gate gate_{{.command = "debug", .check = [this](Call& call) { return check(call); }}};
};

}  // namespace
}  // namespace keel::debug

KEEL_MODULE(keel::debug::DebugModule, "debug", "DEBUG, which is off unless allowed, and LOLWUT.");

#include "config/config_commands.hpp"

#include <algorithm>

#include "keel/glob.hpp"

namespace keel::kernel {

ConfigCommands::ConfigCommands(Settings& settings, const Info& info)
    : settings_(settings),
      info_(info),
      protected_settings_("enable-protected-configs",
                          "Who may change the settings that say which files the server writes.") {}

Result<> ConfigCommands::get(Call& call) const {
  size_t count = 0;
  call.out().map();
  for (const auto& [name, entry] : settings_.entries()) {
    if ((entry.table->flags & KEEL_SETTING_ENTRIES) != 0) continue;
    const auto matches = [&name = name](Bytes pattern) {
      return glob_matches(pattern, name, LetterCase::kIgnored);
    };
    if (std::ranges::none_of(call.args_from(2), matches)) continue;
    call.out().field(name, Settings::text_of(*entry.table));
    ++count;
  }
  call.out().end(count);
  return {};
}

Result<> ConfigCommands::set(Call& call) const {
  for (size_t i = 2; i + 1 < call.size(); i += 2) {
    const keel_setting* setting = settings_.find(call[i]);
    if (setting == nullptr || (setting->flags & KEEL_SETTING_SECRET) != 0)
      api.calls->redact(call.abi(), i + 1);
  }
  if (call.size() % 2 != 0) return fail(kSyntaxError);

  std::vector<Settings::Change> changes;
  for (size_t i = 2; i < call.size(); i += 2) {
    const auto refuse = [&](Bytes reason) {
      return fail("ERR CONFIG SET failed (possibly related to argument '{}') - {}", call[i],
                  reason);
    };
    const keel_setting* setting = settings_.find(call[i]);
    if (setting == nullptr || (setting->flags & KEEL_SETTING_ENTRIES) != 0) {
      return fail("ERR Unknown option or number of arguments for CONFIG SET - '{}'", call[i]);
    }
    if ((setting->flags & KEEL_SETTING_FIXED) != 0) return refuse("can't set immutable config");
    if ((setting->flags & KEEL_SETTING_PROTECTED) != 0 &&
        !protected_settings_.allows(call.client())) {
      return refuse("can't set protected config");
    }
    if (std::ranges::count(changes, setting, &Settings::Change::setting) > 0)
      return refuse("duplicate parameter");
    changes.push_back({setting, call[i + 1]});
  }
  KEEL_TRY(Settings::change(changes));
  return call.reply(kOk);
}

Result<> ConfigCommands::reset_statistics(Call& call) const {
  info_.reset();
  return call.reply(kOk);
}

void ConfigCommands::describe(Manifest& manifest) {
  constexpr uint32_t kFlags = kAdmin | kNoScript | kLoading | kStale;
  constexpr const char* kEverywhere = "request_policy:all_nodes response_policy:all_succeeded";
  static constexpr std::array kCommands{
      Command{.name = "config|get",
              .run = method<&ConfigCommands::get>,
              .arity = -3,
              .flags = kFlags,
              .usage = "pattern [pattern ...]",
              .summary = "Returns the settings whose names match."},
      Command{.name = "config|set",
              .run = method<&ConfigCommands::set>,
              .arity = -4,
              .flags = kFlags,
              .usage = "name value [name value ...]",
              .summary = "Changes settings, all of them or none.",
              .tips = kEverywhere},
      Command{.name = "config|resetstat",
              .run = method<&ConfigCommands::reset_statistics>,
              .arity = 2,
              .flags = kFlags,
              .summary = "Zeroes the counters that INFO shows.",
              .tips = kEverywhere},
      help_command("config|help"),
  };
  manifest.commands(kCommands, this);
  manifest.add(protected_settings_);
}

}  // namespace keel::kernel

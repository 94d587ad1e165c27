#include "config/config_commands.hpp"

#include <algorithm>

#include "config/rewrite.hpp"
#include "keel/glob.hpp"
#include "keel/loading_state.hpp"
#include "keel/log.hpp"

namespace keel::kernel {

ConfigCommands::ConfigCommands(Settings& settings, const Configuration& configuration,
                               const Info& info)
    : settings_(settings),
      configuration_(configuration),
      info_(info),
      protected_settings_("enable-protected-configs",
                          "Who may change the settings that say which files the server writes.") {}

// As in Redis, a name and its alias are shown apart, and a plain name is echoed as it was spelled.
Result<> ConfigCommands::get(Call& call) const {
  size_t count = 0;
  call.out().map();
  for (const auto& [name, entry] : settings_.entries()) {
    if (has(*entry.table, KEEL_SETTING_ENTRIES)) continue;
    for (const Bytes pattern : call.args_from(2)) {
      const bool is_named = is_word(pattern, name);
      if (is_named || (!has(*entry.table, KEEL_SETTING_HIDDEN) &&
                       glob_matches(pattern, name, LetterCase::kIgnored))) {
        call.out().field(is_named ? pattern : Bytes(name), value_of(*entry.table));
        ++count;
        break;
      }
    }
  }
  call.out().end(count);
  return {};
}

Result<> ConfigCommands::set(Call& call) const {
  for (size_t i = 2; i < call.size(); i += 2) {
    const keel_setting* setting = settings_.find(call[i]);
    // What names no setting may be part of a password that lacks its quotes.
    if (setting == nullptr) api.calls->redact(call.abi(), i);
    if (setting == nullptr || has(*setting, KEEL_SETTING_SECRET | KEEL_SETTING_ENTRIES)) {
      api.calls->redact(call.abi(), i + 1);
    }
  }
  if (call.size() % 2 != 0) return fail(kSyntaxError);

  std::vector<Settings::Change> changes;
  for (size_t i = 2; i < call.size(); i += 2) {
    const auto refuse = [&](Bytes reason) {
      return fail("ERR CONFIG SET failed (possibly related to argument '{}') - {}", call[i],
                  reason);
    };
    const keel_setting* setting = settings_.find(call[i]);
    if (setting == nullptr || has(*setting, KEEL_SETTING_ENTRIES)) {
      return fail("ERR Unknown option or number of arguments for CONFIG SET - '{}'", call[i]);
    }
    if (has(*setting, KEEL_SETTING_FIXED)) return refuse("can't set immutable config");
    if (has(*setting, KEEL_SETTING_PROTECTED) && !protected_settings_.allows(call.client())) {
      return refuse("can't set protected config");
    }
    if (has(*setting, KEEL_SETTING_NOT_LOADING) &&
        (api.server->state(api.host) & KEEL_STATE_LOADING) != 0) {
      return fail(kIsLoading);
    }
    if (std::ranges::count(changes, setting, &Settings::Change::setting) > 0) {
      return refuse("duplicate parameter");
    }
    changes.push_back({setting, call[i + 1]});
  }
  KEEL_TRY(settings_.change(changes));
  return call.reply(kOk);
}

Result<> ConfigCommands::rewrite(Call& call) const {
  if (configuration_.file.empty()) return fail("ERR The server is running without a config file");
  if (const Result<> result = rewrite_file(configuration_, settings_); !result) {
    log::warning("CONFIG REWRITE failed: {}", result.error().message);
    return fail("ERR Rewriting config file: {}", result.error().message);
  }
  log::notice("CONFIG REWRITE executed with success.");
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
      Command{.name = "config|rewrite",
              .run = method<&ConfigCommands::rewrite>,
              .arity = 2,
              .flags = kFlags,
              .summary = "Writes the present settings to the configuration file.",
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

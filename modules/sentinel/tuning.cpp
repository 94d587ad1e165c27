#include "tuning.hpp"

#include <algorithm>

#include "directives.hpp"
#include "keel/glob.hpp"
#include "keel/setting.hpp"
#include "keel/sockets.hpp"
#include "keel/text.hpp"
#include "orders.hpp"
#include "queries.hpp"

namespace keel::sentinel {
namespace {

constexpr Bytes kLogLevel = "loglevel";

struct Period {
  Bytes name;
  int64_t Timing::* member;
};

constexpr auto kPeriods = std::to_array<Period>({
    {"INFO-PERIOD", &Timing::info_period},
    {"PING-PERIOD", &Timing::ping_period},
    {"ASK-PERIOD", &Timing::ask_period},
    {"PUBLISH-PERIOD", &Timing::publish_period},
    {"DEFAULT-DOWN-AFTER", &Timing::default_down_after},
    {"DEFAULT-FAILOVER-TIMEOUT", &Timing::default_failover_timeout},
    {"TILT-TRIGGER", &Timing::tilt_trigger},
    {"TILT-PERIOD", &Timing::tilt_period},
    {"SLAVE-RECONF-TIMEOUT", &Timing::replica_reconf_timeout},
    {"MIN-LINK-RECONNECT-PERIOD", &Timing::min_link_reconnect_period},
    {"ELECTION-TIMEOUT", &Timing::election_timeout},
    {"SCRIPT-MAX-RUNTIME", &Timing::script_max_runtime},
    {"SCRIPT-RETRY-DELAY", &Timing::script_retry_delay},
});

Failure unknown_option(Bytes command, Bytes name) {
  return fail("ERR Unknown option or number of arguments for SENTINEL {} '{}'", command, name);
}

Failure invalid_argument(Bytes command, Bytes name, Bytes value) {
  return fail("ERR Invalid argument '{}' for SENTINEL {} '{}'", value, command, name);
}

void redact_after(const Call& call, Bytes name) {
  for (size_t i = 3; i + 1 < call.size(); ++i) {
    if (is_word(call[i], name)) api.calls->redact(call.abi(), i + 1);
  }
}

// Consumes one option with its values, and returns them as the event is to show them.
Result<std::string> take_option(const State& state, GroupOptions& options, Args& rest) {
  const Args words = rest;
  const std::string name = to_lower(words[0]);
  const bool is_renaming = name == "rename-command";
  const size_t count = is_renaming ? 3 : 2;
  if (words.size() < count) return unknown_option("SET", words[0]);
  rest = words.from(count);

  const Outcome outcome = is_renaming ? rename_command(options, words[1], words[2])
                                      : set_option(options, name, words[1]);
  if (outcome == Outcome::kUnknownName) return unknown_option("SET", words[0]);
  if (outcome == Outcome::kBadValue) {
    return invalid_argument("SET", words[0], words[1].empty() ? words[1] : words[count - 1]);
  }
  if (name.ends_with("-script")) {
    if (state.denies_script_changes) {
      return fail(
          "ERR Reconfiguration of scripts path is denied for security reasons. Check the "
          "deny-scripts-reconfig configuration directive in your Sentinel configuration");
    }
    if (const Result<> checked = check_scripts(options); !checked) {
      return fail("ERR {}", checked.error().message);
    }
  }
  if (name == "auth-pass") return name + " ******";
  std::string shown = name;
  for (const Bytes value : words.first(count).from(1)) {
    shown += " " + (is_name(value) ? std::string(value) : quote(value));
  }
  return shown;
}

}  // namespace

Result<> Tuning::set(Call& call) {
  redact_after(call, "auth-pass");
  Group& group = *KEEL_TRY(named_group(state_, call));
  GroupOptions options = group.options;
  Words changes;
  for (Args rest = call.args_from(3); !rest.empty();) {
    changes.push_back(KEEL_TRY(take_option(state_, options, rest)));
  }

  Step step = driver_.begin_step();
  if (options.user != group.options.user || options.password != group.options.password) {
    step.hang_up(group.primary);
    for (Node& replica : group.replicas) step.hang_up(replica);
  }
  group.options = std::move(options);
  for (const std::string& change : changes) step.warn("+set", group, group.primary, change);
  return commit(driver_, step, call);
}

Result<> Tuning::config(Call& call) {
  if (is_word(call[2], "get")) return config_get(call);
  if (is_word(call[2], "set")) return config_set(call);
  return fail(
      "ERR Only SENTINEL CONFIG GET <param> [<param> <param> ...] / SET <param> <value> "
      "[<param> <value> ...] are supported.");
}

Result<> Tuning::config_get(Call& call) const {
  Pairs options = list_options(state_.options);
  options.emplace_back(kLogLevel, setting_text(kLogLevel));
  Pairs shown;
  for (const Bytes pattern : call.args_from(3)) {
    for (const auto& option : options) {
      if (glob_matches(pattern, option.first, LetterCase::kIgnored) &&
          std::ranges::count(shown, option) == 0) {
        shown.push_back(option);
      }
    }
  }
  call.out().map(shown.size());
  for (const auto& [name, value] : shown) call.out().field(name, Bytes(value));
  return {};
}

Result<> Tuning::config_set(Call& call) {
  redact_after(call, "sentinel-pass");
  const auto invalid_value = [](Bytes name, Bytes value) {
    return fail("ERR Invalid value '{}' to SENTINEL CONFIG SET '{}'", value, name);
  };
  GlobalOptions options = state_.options;
  std::optional<Bytes> level;
  Words seen;
  for (size_t i = 3; i < call.size(); i += 2) {
    const std::string name = to_lower(call[i]);
    if (std::ranges::count(seen, name) > 0) {
      return fail("ERR Duplicate argument '{}' to SENTINEL CONFIG SET", call[i]);
    }
    if (i + 1 == call.size()) return fail("ERR Missing argument '{}' value", call[i]);
    seen.push_back(name);
    if (name == kLogLevel) {
      level = call[i + 1];
      continue;
    }
    const Outcome outcome = set_option(options, name, call[i + 1]);
    if (outcome == Outcome::kBadValue) return invalid_value(call[i], call[i + 1]);
    if (outcome == Outcome::kUnknownName) {
      return fail("ERR Invalid argument '{}' to SENTINEL CONFIG SET", call[i]);
    }
  }
  // The file that it would write could not be read again.
  for (const auto& [name, group] : state_.groups) {
    if (!options.resolves_hostnames && !is_numeric_host(group.current_primary().address.host)) {
      return fail("ERR resolve-hostnames is needed while '{}' is monitored by a host name", name);
    }
  }
  keel_error error{};
  if (level && !api.settings->set(api.host, to_abi(kLogLevel), to_abi(*level), &error)) {
    return invalid_value(kLogLevel, *level);
  }

  Step step = driver_.begin_step();
  if (options.user != state_.options.user || options.password != state_.options.password) {
    for (auto& [name, group] : state_.groups) {
      for (Node& peer : group.peers) step.hang_up(peer);
    }
  }
  state_.options = std::move(options);
  return commit(driver_, step, call);
}

Result<> Tuning::debug(Call& call) {
  Timing timing = state_.timing;
  if (call.size() == 2) {
    call.out().map(kPeriods.size());
    for (const auto& [name, member] : kPeriods) call.out().field(name, Digits(timing.*member));
    return {};
  }
  for (size_t i = 2; i < call.size(); i += 2) {
    const auto* period = std::ranges::find(kPeriods, to_upper(call[i]), &Period::name);
    if (period == kPeriods.end() || i + 1 == call.size()) return unknown_option("DEBUG", call[i]);
    const auto value = parse_between(call[i + 1], 1, kLongestTime);
    if (!value) return invalid_argument("DEBUG", call[i], call[i + 1]);
    timing.*period->member = *value;
  }
  state_.timing = timing;
  return call.reply(kOk);
}

void Tuning::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "sentinel|set",
              .run = method<&Tuning::set>,
              .arity = -5,
              .flags = kAdmin,
              .usage = "master-name option value [option value ...]",
              .summary = "Changes how a primary is watched."},
      Command{.name = "sentinel|config",
              .run = method<&Tuning::config>,
              .arity = -4,
              .flags = kAdmin,
              .usage = "GET pattern [pattern ...] | SET option value [option value ...]",
              .summary = "Reads or changes the options of the Sentinel as a whole."},
      Command{.name = "sentinel|debug",
              .run = method<&Tuning::debug>,
              .arity = -2,
              .flags = kAdmin,
              .usage = "[period milliseconds ...]",
              .summary = "Lists the periods and timeouts, or changes them until the next start."},
  };
  manifest.commands(kCommands, this);
}

}  // namespace keel::sentinel

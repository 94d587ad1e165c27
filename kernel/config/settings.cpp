#include "config/settings.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "keel/numbers.hpp"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

std::vector<std::string> choices_of(const keel_setting& setting) {
  return split_words(setting.choices).value_or(std::vector<std::string>());
}

Result<int64_t> parse_number(const keel_setting& setting, Bytes text) {
  if (setting.kind == KEEL_SETTING_FLAG) {
    if (!is_word(text, "yes") && !is_word(text, "no"))
      return fail("argument must be 'yes' or 'no'");
    return is_word(text, "yes") ? 1 : 0;
  }
  if (setting.kind == KEEL_SETTING_CHOICE) {
    const std::vector<std::string> choices = choices_of(setting);
    const auto found = std::ranges::find(choices, to_lower(text));
    if (found != choices.end()) return found - choices.begin();
    return fail("argument(s) must be one of the following: {}",
                fmt::format("{}", fmt::join(choices, ", ")));
  }
  const bool is_size = setting.kind == KEEL_SETTING_BYTES;
  const auto value = is_size ? parse_size(text) : parse_integer(text);
  if (!value) {
    return fail(is_size ? "argument must be a memory value"
                        : "argument couldn't be parsed into an integer");
  }
  if (*value < setting.minimum || *value > setting.maximum) {
    return fail("argument must be between {} and {} inclusive", setting.minimum, setting.maximum);
  }
  return *value;
}

Result<> assign(const keel_setting& setting, Bytes text) {
  if (setting.kind != KEEL_SETTING_TEXT) {
    *setting.number = KEEL_TRY(parse_number(setting, text));
    return {};
  }
  keel_error error{};
  return from_abi(setting.set(setting.context, to_abi(text), &error), error);
}

Result<> apply(const keel_setting& setting) {
  keel_error error{};
  return from_abi(setting.apply == nullptr || setting.apply(setting.context, &error), error);
}

}  // namespace

Result<> Settings::add(const keel_setting& setting, Bytes module) {
  const bool has_entries = (setting.flags & KEEL_SETTING_ENTRIES) != 0;
  const bool is_complete = setting.kind == KEEL_SETTING_TEXT
                               ? setting.set != nullptr && (has_entries || setting.get != nullptr)
                               : setting.number != nullptr && !has_entries;
  if (setting.name == nullptr || (setting.initial == nullptr && !has_entries) || !is_complete ||
      (setting.kind == KEEL_SETTING_CHOICE && setting.choices == nullptr)) {
    return fail("a setting needs a name, an initial value and a place for its value");
  }
  for (const char* name : {setting.name, setting.alias}) {
    if (name != nullptr && entries_.contains(name))
      return fail("setting '{}' exists already", name);
  }
  if (const Result<> result = has_entries ? Result<>() : assign(setting, setting.initial);
      !result) {
    return fail("the initial value of '{}' is wrong: {}", setting.name, result.error().message);
  }
  entries_.emplace(setting.name, Entry{&setting, module});
  if (setting.alias != nullptr) entries_.emplace(setting.alias, Entry{&setting, module});
  return {};
}

void Settings::remove(const keel_setting& setting) {
  std::erase_if(entries_, [&](const auto& entry) { return entry.second.table == &setting; });
}

const keel_setting* Settings::find(Bytes name) const {
  const auto found = entries_.find(to_lower(name));
  return found != entries_.end() ? found->second.table : nullptr;
}

std::string Settings::text_of(const keel_setting& setting) {
  switch (setting.kind) {
    case KEEL_SETTING_FLAG:
      return *setting.number != 0 ? "yes" : "no";
    case KEEL_SETTING_CHOICE:
      return choices_of(setting).at(*setting.number);
    case KEEL_SETTING_TEXT:
      if (setting.get == nullptr) return "";
      return std::string(from_abi(setting.get(setting.context)));
    default:
      return std::to_string(*setting.number);
  }
}

Result<> Settings::configure(const Configuration& configuration) {
  for (const auto& [name, value, origin] : configuration.settings) {
    const keel_setting* setting = find(name);
    if (setting == nullptr) {
      const Bytes owner = index_.owner("setting", to_lower(name));
      if (owner.empty()) return fail("{}: unknown setting '{}'", origin, name);
      return fail(
          "{}: '{}' is a setting of module '{}', which is not loaded; add it under 'modules'",
          origin, name, owner);
    }
    if (const Result<> result = assign(*setting, value); !result) {
      return fail("{}: '{}': {}", origin, name, result.error().message);
    }
  }
  return {};
}

Result<> Settings::change(std::span<const Change> changes) {
  std::vector<std::string> before;
  for (const Change& change : changes) before.push_back(text_of(*change.setting));
  const auto differs = [&](size_t i) { return text_of(*changes[i].setting) != before[i]; };

  std::vector<const keel_setting*> applied;
  const auto undo = [&](size_t culprit, const Error& error) {
    for (size_t i = 0; i < changes.size(); ++i)
      static_cast<void>(assign(*changes[i].setting, before[i]));
    for (const keel_setting* setting : applied) static_cast<void>(apply(*setting));
    return fail("ERR CONFIG SET failed (possibly related to argument '{}') - {}",
                changes[culprit].setting->name, error.message);
  };

  for (size_t i = 0; i < changes.size(); ++i) {
    if (const Result<> result = assign(*changes[i].setting, changes[i].text); !result) {
      return undo(i, result.error());
    }
  }
  for (size_t i = 0; i < changes.size(); ++i) {
    if (!differs(i)) continue;
    applied.push_back(changes[i].setting);
    if (const Result<> result = apply(*changes[i].setting); !result) return undo(i, result.error());
  }
  return {};
}

}  // namespace keel::kernel

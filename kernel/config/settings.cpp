#include "config/settings.hpp"

#include <algorithm>

#include "config/built_in.hpp"
#include "config/directives.hpp"
#include "config/spelling.hpp"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

bool is_complete(const keel_setting& setting) {
  if (setting.name == nullptr) return false;
  if (has(setting, KEEL_SETTING_ENTRIES)) {
    return setting.kind == KEEL_SETTING_TEXT && setting.set != nullptr;
  }
  if (setting.initial == nullptr) return false;
  if (setting.kind == KEEL_SETTING_TEXT) return setting.set != nullptr && setting.get != nullptr;
  return setting.number != nullptr &&
         (setting.kind != KEEL_SETTING_CHOICE || setting.choices != nullptr);
}

std::vector<Bytes> names_of(const keel_setting& setting) {
  if (setting.alias == nullptr) return {setting.name};
  return {setting.name, setting.alias};
}

Result<> apply(const keel_setting& setting) {
  keel_error error{};
  return from_abi(setting.apply == nullptr || setting.apply(setting.context, &error), error);
}

bool share_apply(const keel_setting& one, const keel_setting& other) {
  return one.apply_group != nullptr && other.apply_group != nullptr &&
         Bytes(one.apply_group) == other.apply_group;
}

}  // namespace

Result<> Settings::add(const keel_setting& setting, Bytes module, bool is_new) {
  if (!is_complete(setting)) {
    return fail("a setting needs a name, an initial value and a place for its value");
  }
  for (const Bytes name : names_of(setting)) {
    const auto taken = entries_.find(name);
    if (taken == entries_.end()) continue;
    if (taken->second.stand_in == nullptr) return fail("setting '{}' exists already", name);
    remove(*taken->second.table);
  }
  if (is_new && !has(setting, KEEL_SETTING_ENTRIES)) {
    if (const Result<> result = store_and_remember(setting, setting.initial); !result) {
      return fail("the initial value of '{}' is wrong: {}", setting.name, result.error().message);
    }
  }
  for (const Bytes name : names_of(setting)) entries_.emplace(name, Entry{&setting, module});
  return {};
}

void Settings::remove(const keel_setting& setting) {
  std::erase_if(entries_, [&](const auto& entry) { return entry.second.table == &setting; });
  for (const Bytes name : names_of(setting)) removed_.emplace(name);
}

bool Settings::is_retired(Bytes name) const {
  return removed_.contains(to_lower(name)) && find(name) == nullptr;
}

const keel_setting* Settings::find(Bytes name) const {
  const auto found = entries_.find(to_lower(name));
  return found != entries_.end() ? found->second.table : nullptr;
}

Result<const keel_setting*> Settings::resolve(const Assignment& assignment) const {
  const keel_setting* setting = find(assignment.name);
  if (setting == nullptr) return unknown(assignment);
  const Entry& entry = entry_of(*setting);
  if (assignment.section.empty() || assignment.section == entry.module ||
      entry.stand_in != nullptr) {
    return setting;
  }
  return fail("{}: '{}' is not a setting of module '{}'; it belongs under '{}'", assignment.origin,
              assignment.name, assignment.section, entry.module.empty() ? "server" : entry.module);
}

Failure Settings::unknown(const Assignment& assignment) const {
  if (const Bytes owner = index_.owner("setting", to_lower(assignment.name)); !owner.empty()) {
    return fail("{}: '{}' is a setting of module '{}', which is not loaded; add it under 'modules'",
                assignment.origin, assignment.name, owner);
  }
  std::vector<Bytes> names = index_.words("setting");
  for (const auto& [name, entry] : entries_) names.emplace_back(name);
  if (assignment.form == Assignment::Form::kLine) {
    names.insert(names.end(), {kIncludeDirective, kModuleDirective, kNoModuleDirective});
  }
  return fail("{}: unknown setting {}{}{}", assignment.origin, cited(assignment.name),
              assignment.section.empty() ? "" : " in module " + cited(assignment.section),
              suggestion(assignment.name, names));
}

Result<> Settings::configure(const Configuration& configuration) {
  KEEL_TRY(add_stand_ins());
  for (const Request& request : KEEL_TRY(requests_of(configuration, *this))) {
    KEEL_TRY(configure(request));
  }
  return {};
}

Result<> Settings::store_all(const std::vector<Assignment>& assignments) {
  Configuration wanted;
  wanted.settings = assignments;
  for (const Request& request : KEEL_TRY(requests_of(wanted, *this))) KEEL_TRY(configure(request));
  return {};
}

// None stands in for a module that is installed: to name its setting must stop the start.
Result<> Settings::add_stand_ins() {
  KEEL_TRY(stand_ins_.read(compatibility_list()));
  const auto is_taken = [this](Bytes name) {
    return entries_.contains(name) || !index_.owner("setting", name).empty();
  };
  for (const StandIn& stand_in : stand_ins_.all()) {
    const std::vector<Bytes> names = names_of(*stand_in.table());
    if (std::ranges::any_of(names, is_taken)) continue;
    KEEL_TRY(add(*stand_in.table(), ""));
    for (const Bytes name : names) entries_.find(name)->second.stand_in = &stand_in;
  }
  return {};
}

// Every line is stored, even one that a later one overrides, so that each mistake has its origin.
Result<> Settings::configure(const Request& request) {
  const keel_setting& setting = *request.setting;
  const auto store_from = [&](const Assignment& assignment, const std::string& text) -> Result<> {
    const Result<> stored = store_and_remember(setting, text);
    if (stored) return {};
    return fail("{}: '{}': {}", assignment.origin, assignment.name, stored.error().message);
  };
  for (const auto& [assignment, texts] : request.parts) {
    for (const std::string& text : texts) KEEL_TRY(store_from(*assignment, text));
  }
  if (!has(setting, KEEL_SETTING_REPEATS) || has(setting, KEEL_SETTING_ENTRIES)) return {};
  return store_from(*request.parts.back().assignment, request.texts().front());
}

Result<> Settings::store(const keel_setting& setting, Bytes text) const {
  const auto entry = entries_.find(setting.name);
  const StandIn* stand_in = entry != entries_.end() ? entry->second.stand_in : nullptr;
  KEEL_TRY(assign(setting, text));
  if (stand_in == nullptr || !stand_in->is_pinned()) return {};
  if (has(setting, KEEL_SETTING_ENTRIES)) return fail("this server does not implement it");
  if (is_current(setting, setting.initial)) return {};
  return fail("this server does not implement it, and accepts only {}", as_word(setting.initial));
}

Result<> Settings::store_and_remember(const keel_setting& setting, const std::string& text) {
  KEEL_TRY(store(setting, text));
  if (!has(setting, KEEL_SETTING_ENTRIES)) meanings_[setting.name][text] = value_of(setting);
  return {};
}

bool Settings::is_current(const keel_setting& setting, const std::string& text) const {
  const auto& meanings = meanings_.at(setting.name);
  const auto known = meanings.find(text);
  const std::string value = value_of(setting);
  return text == value || (known != meanings.end() && known->second == value);
}

Result<> Settings::change(std::span<const Change> changes) {
  std::vector<std::string> before;
  for (const Change& change : changes) before.push_back(value_of(*change.setting));

  std::vector<const keel_setting*> applied;
  const auto undo = [&](const keel_setting& culprit, const Error& error) {
    for (size_t i = 0; i < changes.size(); ++i) {
      static_cast<void>(assign(*changes[i].setting, before[i]));
    }
    for (const keel_setting* setting : applied) static_cast<void>(apply(*setting));
    return fail("ERR CONFIG SET failed (possibly related to argument '{}') - {}", culprit.name,
                error.message);
  };

  for (const auto& [setting, text] : changes) {
    if (const Result<> stored = store(*setting, text); !stored) {
      return undo(*setting, stored.error());
    }
  }
  for (size_t i = 0; i < changes.size(); ++i) {
    const keel_setting& setting = *changes[i].setting;
    const auto covers_it = [&](const keel_setting* done) { return share_apply(*done, setting); };
    const bool is_moot =
        value_of(setting) == before[i] && (setting.flags & KEEL_SETTING_RELOADS) == 0;
    if (is_moot || std::ranges::any_of(applied, covers_it)) continue;
    applied.push_back(&setting);
    if (const Result<> result = apply(setting); !result) return undo(setting, result.error());
  }
  changed_();
  return {};
}

}  // namespace keel::kernel

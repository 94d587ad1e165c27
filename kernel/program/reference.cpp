#include "program/reference.hpp"

#include <algorithm>
#include <bit>

#include <fmt/format.h>

#include "keel/text.hpp"
#include "keel/vocabulary.hpp"

namespace keel::kernel {
namespace {

constexpr Bytes kCommandsPreface = R"(# Commands

<!-- `make reference` writes this page from the declarations. -->

Every command, by the module that serves it, with its ACL categories. `COMMAND INFO` adds flags and
key positions, and [Compatibility](compatibility.md) tells where a command differs from Redis's.
)";

constexpr Bytes kSettingsPreface = R"(# Settings

<!-- `make reference` writes this page from the declarations. -->

Every setting, by the module that has it. [Configuration](configuration.md) tells how to give one.
A default is the module's own; a file of [config/](../config) may start it with another value.

| Note | Meaning |
|---|---|
| fixed | `CONFIG SET` cannot change it. |
| protected | `CONFIG SET` changes it only under `enable-protected-configs`. |
| secret | The log, `SLOWLOG` and `MONITOR` never show its value. |
| hidden | `CONFIG GET` shows it only when asked by its very name. |
| repeats | Each line of `redis.conf` adds to those before it. |
| entries | It is given once for each entry, in the file or in flags only. |
)";

constexpr Bytes kNoEffectPreface = R"(
## Accepted, with no effect

`CONFIG GET` and `SET` keep the values of these settings of Redis, and `keel check-config` names
those that a file uses.
)";

constexpr Bytes kDefaultOnlyPreface = R"(
## Accepted only at their default

Any other value of these settings of Redis is refused by name, at the start and by `CONFIG SET`.
)";

constexpr std::array<std::pair<uint32_t, Bytes>, 6> kSettingNotes{
    {{KEEL_SETTING_FIXED, "fixed"},
     {KEEL_SETTING_PROTECTED, "protected"},
     {KEEL_SETTING_SECRET, "secret"},
     {KEEL_SETTING_HIDDEN, "hidden"},
     {KEEL_SETTING_REPEATS, "repeats"},
     {KEEL_SETTING_ENTRIES, "entries"}}};

using Cells = std::vector<std::string>;

std::string code(Bytes text) { return fmt::format("`{}`", text); }

std::string listed(const Cells& words) { return fmt::format("{}", fmt::join(words, ", ")); }

std::string row(const Cells& cells) {
  std::string line = "|";
  for (const std::string& cell : cells) {
    line += ' ';
    for (const char byte : cell) line += byte == '|' ? "\\|" : std::string(1, byte);
    line += cell.empty() ? "|" : " |";
  }
  return line + '\n';
}

// Nothing if there are no rows.
std::string table(Bytes preface, const Cells& titles, Bytes rows) {
  if (rows.empty()) return "";
  return fmt::format("{}\n{}{}{}", preface, row(titles), row(Cells(titles.size(), "---")), rows);
}

std::string heading(const Module& module) {
  if (module.info == nullptr) return "\n## The kernel\n";
  return fmt::format("\n## {}\n\n{}\n", module.name, or_empty(module.info->summary));
}

// The tables of one kind that the module offers, by name.
template <class Table>
std::vector<const Table*> offered(const Module& module, Bytes id) {
  std::vector<const Table*> tables = module.tables<Table>(id);
  std::ranges::sort(tables, {}, [](const Table* table) { return Bytes(table->name); });
  return tables;
}

// Modules are opened one at a time, since some exclude each other.
template <class Section>
Result<std::string> sections(Server& server, Section section) {
  std::string text = KEEL_TRY(section(server.loader.kernel()));
  for (const ModuleIndex::Installed& installed : server.index.installed()) {
    const auto module =
        KEEL_TRY(Module::open(server.index.library_of(installed.name), server.registry));
    module->describe();
    text += KEEL_TRY(section(*module));
  }
  return text;
}

std::string command_row(const CommandEntry& command) {
  std::string syntax = to_upper(command.name);
  std::ranges::replace(syntax, '|', ' ');
  if (const Bytes usage = or_empty(command.declaration->usage); !usage.empty()) {
    syntax.append(" ").append(usage);
  }
  Cells categories;
  for (uint32_t left = command.categories; left != 0; left &= left - 1) {
    categories.emplace_back(vocabulary::kCategories.at(std::countr_zero(left)));
  }
  return row(
      {code(syntax), std::string(or_empty(command.declaration->summary)), listed(categories)});
}

Result<std::string> command_section(const Module& module) {
  const auto commands = offered<keel_command>(module, KEEL_COMMAND);
  CommandTable derived;
  for (const keel_command* command : commands) {
    KEEL_TRY(derived.add(*command, module.name.c_str()));
  }
  derived.rebuild({});
  std::string rows;
  for (const keel_command* command : commands) {
    rows += command_row(*derived.declared(command->name));
  }
  return table(heading(module), {"Command", "Does", "Categories"}, rows);
}

std::string values_of(const keel_setting& setting) {
  if (setting.kind == KEEL_SETTING_FLAG) return "`yes`, `no`";
  if (setting.kind == KEEL_SETTING_TEXT) return has(setting, KEEL_SETTING_WORDS) ? "words" : "text";
  if (setting.kind == KEEL_SETTING_CHOICE) {
    Cells choices = split_words(setting.choices).value_or(Cells());
    for (std::string& choice : choices) choice = code(choice);
    return listed(choices);
  }
  std::string text = setting.kind == KEEL_SETTING_BYTES ? "size" : "integer";
  if (setting.minimum != INT64_MIN) text += fmt::format(" from {}", setting.minimum);
  if (setting.maximum != INT64_MAX) text += fmt::format(" to {}", setting.maximum);
  return text;
}

std::string names_of(const keel_setting& setting) {
  if (setting.alias == nullptr) return code(setting.name);
  return fmt::format("{} ({})", code(setting.name), code(setting.alias));
}

std::string default_of(const keel_setting& setting) {
  if (has(setting, KEEL_SETTING_ENTRIES)) return "";
  return code(*setting.initial == '\0' ? "\"\"" : setting.initial);
}

Result<std::string> setting_section(const Module& module) {
  std::string rows;
  for (const keel_setting* setting : offered<keel_setting>(module, KEEL_SETTING)) {
    Cells notes;
    for (const auto& [flag, note] : kSettingNotes) {
      if (has(*setting, flag)) notes.emplace_back(note);
    }
    rows += row({names_of(*setting), default_of(*setting), values_of(*setting), listed(notes),
                 std::string(or_empty(setting->summary))});
  }
  return table(heading(module), {"Setting", "Default", "Values", "Notes", "Meaning"}, rows);
}

// A row for each reason.
std::string stand_in_rows(const Settings& settings, bool are_pinned) {
  std::map<Bytes, Cells> by_reason;
  for (const auto& [name, entry] : settings.entries()) {
    if (entry.stand_in == nullptr || entry.stand_in->is_pinned() != are_pinned) continue;
    if (name == entry.table->name)
      by_reason[entry.table->summary].push_back(names_of(*entry.table));
  }
  std::string rows;
  for (const auto& [reason, names] : by_reason)
    rows += row({listed(names), fmt::format("{}.", reason)});
  return rows;
}

}  // namespace

Result<std::string> command_reference(Server& server) {
  return std::string(kCommandsPreface) + KEEL_TRY(sections(server, command_section));
}

Result<std::string> setting_reference(Server& server) {
  KEEL_TRY(server.configure({}));
  const Cells titles{"Settings", "Why"};
  return std::string(kSettingsPreface) + KEEL_TRY(sections(server, setting_section)) +
         table(kNoEffectPreface, titles, stand_in_rows(server.settings, false)) +
         table(kDefaultOnlyPreface, titles, stand_in_rows(server.settings, true));
}

}  // namespace keel::kernel

#include "command_rules.hpp"

#include <algorithm>

#include "keel/api.hpp"
#include "keel/text.hpp"
#include "keel/vocabulary.hpp"

namespace keel::acl {
namespace {

constexpr Bytes kUnknownName = "Unknown command or category name in ACL";

// What follows "parent|" in the name.
std::optional<Bytes> part_after(Bytes parent, Bytes name) {
  if (!name.starts_with(parent) || !name.substr(parent.size()).starts_with('|')) {
    return std::nullopt;
  }
  return name.substr(parent.size() + 1);
}

bool is_known(Bytes name) { return api.commands->is_known(api.host, to_abi(name)); }

bool has_subcommands(Bytes name) {
  for (const keel_command_info* command = api.commands->next(api.host, nullptr); command != nullptr;
       command = api.commands->next(api.host, command)) {
    if (part_after(name, command->declaration->name)) return true;
  }
  return false;
}

Result<> check_command(Bytes name, bool allows) {
  if (is_known(name)) return {};
  const size_t bar = name.rfind('|');
  const Bytes command = name.substr(0, bar);
  if (!allows || bar == Bytes::npos || !is_known(command)) return fail(kUnknownName);
  if (command.find('|') != Bytes::npos) {
    return fail("Allowing first-arg of a subcommand is not supported");
  }
  if (bar + 1 == name.size() || has_space(name)) return fail(kBadRule);
  if (has_subcommands(command)) return fail(kUnknownName);
  return {};
}

}  // namespace

std::optional<uint32_t> category_named(Bytes name) {
  for (size_t bit = 0; bit < vocabulary::kCategories.size(); ++bit) {
    if (is_word(name, vocabulary::kCategories[bit])) return uint32_t{1} << bit;
  }
  return std::nullopt;
}

bool CommandRules::Rule::covers(const keel_command_info& command) const {
  if (category != 0) return (command.categories & category) != 0;
  return name == command.declaration->name || part_after(name, command.declaration->name);
}

std::optional<Bytes> CommandRules::Rule::first_argument_of(const keel_command_info& command) const {
  return part_after(command.declaration->name, name);
}

Result<> CommandRules::apply(Bytes rule, const Dialect& dialect) {
  Rule added{.name = to_lower(rule.substr(1)), .category = 0, .allows = rule.front() == '+'};
  verdicts_.clear();
  if (added.name == "@all") {
    rules_.clear();
    allows_the_rest_ = added.allows;
    return {};
  }
  if (added.name.starts_with('@')) {
    added.category = category_named(rule.substr(2)).value_or(0);
    if (added.category == 0) return fail(kUnknownName);
  } else if (dialect.checks_command_names) {
    KEEL_TRY(check_command(added.name, added.allows));
  }
  std::erase_if(rules_, [&added](const Rule& earlier) {
    return earlier.name == added.name || part_after(added.name, earlier.name);
  });
  if (rules_.size() == kMostRules) return fail("There can be at most {} command rules", kMostRules);
  rules_.push_back(std::move(added));
  return {};
}

bool CommandRules::allow(const keel_command_info& command, Args args) const {
  if (command.id >= verdicts_.size()) verdicts_.resize(command.id + 1);
  Verdict& known = verdicts_[command.id];
  if (known.categories == command.categories) return known.allows;

  bool allows = allows_the_rest_;
  bool arguments_matter = false;
  for (const Rule& rule : rules_) {
    const std::optional<Bytes> argument = rule.first_argument_of(command);
    arguments_matter = arguments_matter || argument;
    const bool applies =
        argument ? args.size() > 1 && is_word(args[1], *argument) : rule.covers(command);
    if (applies) allows = rule.allows;
  }
  if (!arguments_matter) known = {command.categories, allows};
  return allows;
}

bool CommandRules::allow_everything() const {
  return allows_the_rest_ && std::ranges::all_of(rules_, &Rule::allows);
}

std::string CommandRules::describe() const {
  std::string line = allows_the_rest_ ? "+@all" : "-@all";
  for (const Rule& rule : rules_) line.append(rule.allows ? " +" : " -").append(rule.name);
  return line;
}

}  // namespace keel::acl

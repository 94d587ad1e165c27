#include "dispatch/introspection.hpp"

#include <algorithm>

#include "dispatch/command_description.hpp"
#include "keel/glob.hpp"
#include "keel/text.hpp"
#include "keel/vocabulary.hpp"

namespace keel::kernel {
namespace {

using Filter = std::function<bool(const CommandEntry&)>;

Result<Filter> parse_filter(Options options) {
  if (!options.more()) return [](const CommandEntry& /*command*/) { return true; };
  if (options.rest().size() != 3 || !options.take("filterby")) return fail(kSyntaxError);
  const Bytes operand = options.rest().back();
  if (options.take("module")) {
    return [operand](const CommandEntry& command) {
      return !operand.empty() && is_word(operand, command.module);
    };
  }
  if (options.take("pattern")) {
    return [operand](const CommandEntry& command) {
      return glob_matches(operand, command.name, LetterCase::kIgnored);
    };
  }
  if (!options.take("aclcat")) return fail(kSyntaxError);
  const auto& names = vocabulary::kCategories;
  const auto bit = std::ranges::find(names, to_lower(operand)) - names.begin();
  return [bit](const CommandEntry& command) { return (command.categories >> bit & 1) != 0; };
}

}  // namespace

Result<> Introspection::info(Call& call) const {
  const Reply out = call.out();
  if (call.size() <= 2) {
    out.array(commands_.top_level().size());
    for (const CommandEntry* command : commands_.top_level()) write_command_info(out, *command);
    return {};
  }
  out.array(call.size() - 2);
  for (const Bytes name : call.args_from(2)) {
    const CommandEntry* command = commands_.named(name);
    command != nullptr ? write_command_info(out, *command) : out.add(kNull);
  }
  return {};
}

Result<> Introspection::count(Call& call) const { return call.reply(commands_.top_level().size()); }

Result<> Introspection::docs(Call& call) const {
  std::vector<const CommandEntry*> chosen;
  if (call.size() == 2) chosen = commands_.top_level();
  for (const Bytes name : call.args_from(2)) {
    if (const CommandEntry* command = commands_.named(name)) chosen.push_back(command);
  }
  write_command_docs(call.out(), chosen);
  return {};
}

Result<> Introspection::list(Call& call) const {
  const Filter is_wanted = KEEL_TRY(parse_filter(call.options_from(2)));
  std::vector<Bytes> names;
  for (const CommandEntry* command = commands_.first_from(0); command != nullptr;
       command = commands_.first_from(command->id + 1)) {
    if (!command->client_word().empty() && is_wanted(*command)) names.emplace_back(command->name);
  }
  call.out().all(names);
  return {};
}

Result<> Introspection::get_keys(Call& call) const {
  const Args args = call.args_from(2);
  const CommandEntry* command = commands_.resolve(args);
  if (command == nullptr) return fail("ERR Invalid command specified");
  const auto names_keys = [](const keel_key_spec& spec) {
    return (spec.flags & KEEL_KEY_NOT_KEY) == 0;
  };
  if (std::ranges::none_of(command->key_specs(), names_keys)) {
    return fail("ERR The command has no key arguments");
  }
  if (!command->accepts(args.size())) {
    return fail("ERR Invalid number of arguments specified for command");
  }

  std::vector<std::pair<Bytes, uint32_t>> keys;
  if (!for_each_key_argument(command, args,
                             [&](Bytes key, uint32_t flags) { keys.emplace_back(key, flags); })) {
    keys.clear();
  }
  if (keys.empty() && (command->declaration->flags & kNoMandatoryKeys) == 0) {
    return fail("ERR Invalid arguments specified for command");
  }

  const bool with_flags = call.name() == "command|getkeysandflags";
  call.out().array(keys.size());
  for (const auto& [key, flags] : keys) {
    if (with_flags) call.out().array(2);
    call.out().add(key);
    if (with_flags) write_key_flags(call.out(), flags);
  }
  return {};
}

void Introspection::reply_help(Call call) {
  const CommandEntry& container = *CommandEntry::of(call.abi()->command->container);
  const Reply out = call.out();
  out.array(1 + 2 * container.subcommands.size());
  out.add(Status{to_upper(container.name) +
                 " <subcommand> [<arg> [value] [opt] ...]. Subcommands are:"});
  for (const CommandEntry* subcommand : container.subcommands) {
    const keel_command& declared = *subcommand->declaration;
    const std::string name = to_upper(subcommand->word());
    out.add(Status{declared.usage != nullptr ? name + " " + declared.usage : name});
    out.add(Status{fmt::format("    {}", or_empty(declared.summary))});
  }
}

void Introspection::describe(Manifest& manifest) {
  constexpr uint32_t kFlags = kLoading | kStale;
  constexpr const char* kAnyOrder = "nondeterministic_output_order";
  static constexpr std::array kCommands{
      Command{.name = "command",
              .run = method<&Introspection::info>,
              .arity = -1,
              .flags = kFlags,
              .summary = "Describes every command.",
              .tips = kAnyOrder},
      Command{.name = "command|count",
              .run = method<&Introspection::count>,
              .arity = 2,
              .flags = kFlags,
              .summary = "Returns how many commands there are."},
      Command{.name = "command|info",
              .run = method<&Introspection::info>,
              .arity = -2,
              .flags = kFlags,
              .usage = "[name ...]",
              .summary = "Describes the named commands, or all.",
              .tips = kAnyOrder},
      Command{.name = "command|docs",
              .run = method<&Introspection::docs>,
              .arity = -2,
              .flags = kFlags,
              .usage = "[name ...]",
              .summary = "Returns the summaries of the named commands, or of all.",
              .tips = kAnyOrder},
      Command{.name = "command|list",
              .run = method<&Introspection::list>,
              .arity = -2,
              .flags = kFlags,
              .usage = "[FILTERBY MODULE name | ACLCAT category | PATTERN pattern]",
              .summary = "Lists the names of commands and subcommands.",
              .tips = kAnyOrder},
      Command{.name = "command|getkeys",
              .run = method<&Introspection::get_keys>,
              .arity = -3,
              .flags = kFlags,
              .usage = "command [argument ...]",
              .summary = "Picks the keys out of a command's arguments."},
      Command{.name = "command|getkeysandflags",
              .run = method<&Introspection::get_keys>,
              .arity = -3,
              .flags = kFlags,
              .usage = "command [argument ...]",
              .summary = "Picks the keys out of a command's arguments, with what it does to each."},
      help_command("command|help"),
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_CONNECTION);
}

}  // namespace keel::kernel

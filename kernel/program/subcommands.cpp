#include "program/subcommands.hpp"

#include <algorithm>

#include "config/built_in.hpp"
#include "config/rewrite.hpp"
#include "config/sources.hpp"
#include "keel/files.hpp"
#include "keel/text.hpp"
#include "program/new_module.hpp"
#include "program/reference.hpp"

namespace keel::kernel {
namespace {

using Words = Subcommand::Words;

constexpr Bytes kServingHelp = R"(Usage: keel [FILE] [-] [--SETTING VALUE...]...
       keel SUBCOMMAND [ARGUMENT...]

Serves Redis clients. FILE is YAML or a redis.conf, and - reads either from standard input.
Flags come last and win. Unless FILE lists its modules, the standard set is loaded.

  keel --port 7000 --bind 127.0.0.1 ::1
  keel /etc/redis/redis.conf --loglevel verbose
)";

std::string row(Bytes term, Bytes description) {
  return fmt::format("  {:<32}{}\n", term, description);
}

Result<std::string> help(Server& server, Words /*words*/) {
  std::string text = fmt::format("{}\nSubcommands:\n", kServingHelp);
  for (const Subcommand& it : subcommands()) {
    const Bytes separator = it.letter.empty() ? " " : ", ";
    text += row(fmt::format("{}{}{}{}", it.name, separator, it.letter, it.usage), it.summary);
  }
  for (Bytes tool : server.index.words("help")) {
    const Bytes usage = take_until(tool, "\t");
    text += row(usage, tool);
  }
  std::string sets;
  for (const ShippedSet& set : shipped_sets()) {
    if (set.name != kStandardSet) sets += fmt::format(" --{}", set.name);
  }
  if (!sets.empty()) text += fmt::format("\nFlags that pick another set of modules:{}\n", sets);
  return text;
}

Result<std::string> version(Server& /*server*/, Words /*words*/) {
  return fmt::format("Keel {} (module ABI {})\n", KEEL_VERSION, KEEL_ABI_VERSION);
}

Result<std::string> check_config(Server& server, Words words) {
  server.registry.handle<keel_settings_check>(KEEL_SETTINGS_CHECK);
  KEEL_TRY(configure_from(server, words));
  for (const Registry::Offer& offer : server.registry.under(KEEL_SETTINGS_CHECK)) {
    const auto& table = *static_cast<const keel_settings_check*>(offer.table);
    if (keel_error error{}; !table.check(table.context, &error)) {
      return fail("module '{}': {}", offer.module->name, from_abi(false, error).error().message);
    }
  }
  std::string text = "The configuration is valid.\nModules:";
  for (const auto& module : server.loader.modules()) text += " " + module->name;
  text += server.loader.modules().empty() ? " none\n" : "\n";

  std::string idle;
  for (const Request& request : KEEL_TRY(requests_of(server.configuration, server.settings))) {
    const StandIn* stand_in = server.settings.entry_of(*request.setting).stand_in;
    if (stand_in != nullptr && !stand_in->is_pinned()) {
      idle += fmt::format(" {}", request.setting->name);
    }
  }
  return idle.empty() ? text : fmt::format("{}Settings that have no effect:{}\n", text, idle);
}

Result<std::string> convert_config(Server& server, Words words) {
  KEEL_TRY(configure_from(server, words));
  return to_yaml(server.configuration, server.settings);
}

Result<std::string> list_modules(Server& server, Words /*words*/) {
  const Configuration standard = KEEL_TRY(reread_configuration({}, ""));
  std::string text;
  for (const auto& [name, summary] : server.index.installed()) {
    const bool is_standard = std::ranges::count(standard.modules, name, &ModuleChoice::name) > 0;
    text += fmt::format("{:<15} {:<9} {}\n", name, is_standard ? "standard" : "optional", summary);
  }
  return text;
}

Result<std::string> index_module(Server& server, Words words) {
  const auto module = KEEL_TRY(Module::open(words[0], server.registry));
  module->describe();
  return ModuleIndex::write(*module);
}

Result<std::string> reference(Server& server, Words words) {
  if (words[0] == "commands") return command_reference(server);
  if (words[0] == "settings") return setting_reference(server);
  return fail("there is a reference of 'commands', and one of 'settings'");
}

Result<std::string> new_module(Server& server, Words words) {
  return write_new_module(words[0], server.index);
}

constexpr std::array kSubcommands{
    Subcommand{.name = "check-config",
               .usage = "FILE [FLAG...]",
               .least_words = 1,
               .most_words = SIZE_MAX,
               .summary = "Checks a configuration without starting it.",
               .output = check_config},
    Subcommand{.name = "convert-config",
               .usage = "FILE [FLAG...]",
               .least_words = 1,
               .most_words = SIZE_MAX,
               .summary = "Prints a redis.conf as YAML.",
               .output = convert_config},
    Subcommand{
        .name = "modules", .summary = "Lists the installed modules.", .output = list_modules},
    Subcommand{.name = "reference",
               .usage = "commands|settings",
               .least_words = 1,
               .most_words = 1,
               .summary = "Prints what the installed modules declare.",
               .output = reference},
    Subcommand{.name = "new-module",
               .usage = "NAME",
               .least_words = 1,
               .most_words = 1,
               .summary = "Writes a project for a module of your own.",
               .output = new_module},
    Subcommand{.name = "index-module",
               .usage = "LIBRARY",
               .least_words = 1,
               .most_words = 1,
               .summary = "Prints the index to install beside a module.",
               .output = index_module},
    Subcommand{.name = "--help", .letter = "-h", .summary = "Prints this text.", .output = help},
    Subcommand{
        .name = "--version", .letter = "-v", .summary = "Prints the version.", .output = version},
};

}  // namespace

Result<> Subcommand::run(Server& server, Words words) const {
  if (words.size() < least_words || words.size() > most_words) {
    return fail("usage: keel {} {}", name, usage);
  }
  const Result<> written = write_all(STDOUT_FILENO, KEEL_TRY(output(server, words)));
  if (!written) return fail("cannot write the output: {}", written.error().message);
  return {};
}

std::span<const Subcommand> subcommands() { return kSubcommands; }

Result<> configure_from(Server& server, Words words) {
  const Arguments arguments = KEEL_TRY(Arguments::parse(words));
  return server.configure(KEEL_TRY(read_configuration(arguments, server.index)));
}

}  // namespace keel::kernel

#include "program/command_line.hpp"

#include <algorithm>

#include "config/built_in.hpp"
#include "config/sources.hpp"
#include "config/spelling.hpp"
#include "program/subcommands.hpp"
#include "server/serve.hpp"

namespace keel::kernel {
namespace {

// A tool may need what other modules offer, such as their types.
Result<int> run_tool(Server& server, Bytes owner, std::span<const std::string> words) {
  Configuration configuration = KEEL_TRY(read_configuration({}, server.index));
  if (std::ranges::count(configuration.modules, owner, &ModuleChoice::name) == 0) {
    configuration.modules.push_back({std::string(owner), "", words[0]});
  }
  KEEL_TRY(server.configure(std::move(configuration)));

  std::vector<keel_bytes> args;
  for (const std::string& word : words.subspan(1)) args.push_back(to_abi(word));
  for (const Registry::Offer& offer : server.registry.under(KEEL_TOOL)) {
    const auto& tool = *static_cast<const keel_tool*>(offer.table);
    if (words[0] == tool.name) return tool.run(tool.context, args.data(), args.size());
  }
  return fail("module '{}' has no tool '{}'; its index is out of date", owner, words[0]);
}

Result<> refuse_misspelt_subcommand(const std::string& word, const ModuleIndex& index) {
  if (word.starts_with('-') || access(word.c_str(), F_OK) == 0) return {};
  std::vector<Bytes> names = index.words("tool");
  for (const Subcommand& subcommand : subcommands()) names.push_back(subcommand.name);
  const std::string hint = suggestion(word, names);
  if (hint.empty()) return {};
  return fail("{} is neither a file nor a subcommand{}", cited(word), hint);
}

// Through a link such as `any-NAME`, the program is the tool or the shipped set of that name.
void act_on_name(Bytes program, const ModuleIndex& index, std::vector<std::string>& words) {
  const Bytes file = program.substr(program.rfind('/') + 1);
  if (file.find('-') == Bytes::npos) return;
  const std::string name(file.substr(file.find('-') + 1));
  if (!index.owner("tool", name).empty()) {
    words.insert(words.begin(), name);
    return;
  }
  const auto is_first = [&](const Subcommand& it) {
    return !words.empty() && it.is_named(words[0]);
  };
  if (std::ranges::count(shipped_sets(), name, &ShippedSet::name) > 0 &&
      std::ranges::none_of(subcommands(), is_first)) {
    words.insert(words.end() - (!words.empty() && words.back() == "-" ? 1 : 0), "--" + name);
  }
}

}  // namespace

Result<int> run_command_line(Server& server, Bytes program, std::vector<std::string> words) {
  act_on_name(program, server.index, words);
  if (!words.empty()) {
    for (const Subcommand& subcommand : subcommands()) {
      if (!subcommand.is_named(words[0])) continue;
      KEEL_TRY(subcommand.run(server, std::span(words).subspan(1)));
      return EXIT_SUCCESS;
    }
    if (const Bytes owner = server.index.owner("tool", words[0]); !owner.empty()) {
      return run_tool(server, owner, words);
    }
    KEEL_TRY(refuse_misspelt_subcommand(words[0], server.index));
  }
  KEEL_TRY(configure_from(server, words));
  KEEL_TRY(serve(server));
  return EXIT_SUCCESS;
}

}  // namespace keel::kernel

#include "loader/module_index.hpp"

#include <filesystem>
#include <fstream>
#include <set>

#include "keel/abi/command.h"
#include "keel/abi/server.h"
#include "keel/abi/settings.h"
#include "loader/module.hpp"

namespace keel::kernel {
namespace {

constexpr Bytes kSummary = "summary ";

}  // namespace

ModuleIndex::ModuleIndex(std::string folder) : folder_(std::move(folder)) {
  std::error_code ignored;
  std::set<std::filesystem::path> files;
  for (const auto& file : std::filesystem::directory_iterator(folder_, ignored)) {
    if (file.path().extension() == ".index") files.insert(file.path());
  }
  for (const std::filesystem::path& file : files) {
    Installed& module = installed_.emplace_back(Installed{file.stem(), ""});
    std::ifstream lines(file);
    for (std::string line; std::getline(lines, line);) {
      if (line.starts_with(kSummary)) {
        module.summary = line.substr(kSummary.size());
      } else {
        owners_.emplace(line, module.name);
      }
    }
  }
}

std::string ModuleIndex::library_of(Bytes module) const {
  return fmt::format("{}/{}.so", folder_, module);
}

Bytes ModuleIndex::owner(Bytes kind, Bytes word) const {
  const auto found = owners_.find(fmt::format("{} {}", kind, word));
  return found != owners_.end() ? Bytes(found->second) : Bytes();
}

std::vector<Bytes> ModuleIndex::words(Bytes kind) const {
  const std::string prefix = fmt::format("{} ", kind);
  std::vector<Bytes> words;
  for (auto line = owners_.lower_bound(prefix);
       line != owners_.end() && line->first.starts_with(prefix); ++line) {
    words.push_back(Bytes(line->first).substr(prefix.size()));
  }
  return words;
}

std::string ModuleIndex::write(const Module& module) {
  std::set<std::string> lines;
  const auto add = [&lines](Bytes kind, Bytes word) {
    lines.insert(fmt::format("{} {}\n", kind, word));
  };
  for (const auto& [id, table] : module.offered) {
    if (id == KEEL_COMMAND) {
      const Bytes name = static_cast<const keel_command*>(table)->name;
      add("command", name);
      add("command", name.substr(0, name.find('|')));
    } else if (id == KEEL_SETTING) {
      const auto* setting = static_cast<const keel_setting*>(table);
      add("setting", setting->name);
      if (setting->alias != nullptr) add("setting", setting->alias);
    } else if (id == KEEL_TOOL) {
      const auto* tool = static_cast<const keel_tool*>(table);
      add("tool", tool->name);
      add("help",
          fmt::format("{} {}\t{}", tool->name, or_empty(tool->usage), or_empty(tool->summary)));
    } else if (id == KEEL_DATA_FILE) {
      add("file", static_cast<const keel_data_file*>(table)->name);
    } else {
      add("service", id);
    }
  }
  std::string text = fmt::format("{}{}\n", kSummary, or_empty(module.info->summary));
  for (const std::string& line : lines) text += line;
  return text;
}

}  // namespace keel::kernel

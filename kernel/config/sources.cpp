#include "config/sources.hpp"

#include <algorithm>

#include "config/built_in.hpp"
#include "config/directives.hpp"
#include "config/spelling.hpp"
#include "config/yaml_reader.hpp"
#include "keel/files.hpp"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

constexpr const char* kInputName = "standard input";

Result<TextFile> read_input() {
  Result<std::string> bytes = read_all(STDIN_FILENO, kMostConfigurationBytes);
  if (!bytes) return fail("cannot read {}: {}", kInputName, bytes.error().message);
  return TextFile::decode(std::move(*bytes), kInputName);
}

Result<Statements> read_shipped_set(Bytes name) {
  const Bytes text = std::ranges::find(shipped_sets(), name, &ShippedSet::name)->text;
  Statements statements;
  KEEL_TRY(read_yaml(text, {fmt::format("built-in {}.yaml", name), "/"}, statements));
  return statements;
}

Result<> check_is_installed(const ModuleChoice& module, const ModuleIndex& index) {
  const std::string library = index.library_of(module.name);
  if (module.name.find('/') == Bytes::npos && access(library.c_str(), F_OK) == 0) return {};
  std::vector<Bytes> names;
  for (const ModuleIndex::Installed& installed : index.installed()) {
    if (installed.name != module.name) names.emplace_back(installed.name);
  }
  const std::string hint = suggestion(module.name, names);
  return fail("{}: module {} is not installed in {}{}", module.origin, cited(module.name),
              folder_of(library), hint.empty() ? "; install it, or give its 'path'" : hint);
}

// The settings of those `ignored` modules that are not loaded.
std::vector<std::string> settings_to_ignore(const std::vector<std::string>& ignored,
                                            const Configuration& configuration,
                                            const ModuleIndex& index) {
  std::vector<std::string> names;
  for (const Bytes name : index.words("setting")) {
    const Bytes owner = index.owner("setting", name);
    if (std::ranges::count(ignored, owner) > 0 &&
        std::ranges::count(configuration.modules, owner, &ModuleChoice::name) == 0) {
      names.emplace_back(name);
    }
  }
  return names;
}

void ignore_settings(Configuration& configuration, std::vector<std::string> names) {
  std::erase_if(configuration.settings, [&](const Assignment& assignment) {
    return std::ranges::count(names, to_lower(assignment.name)) > 0;
  });
  configuration.ignored_settings = std::move(names);
}

class Sources {
 public:
  Sources(const std::string& file, const std::string& start_folder, const std::string& shipped_set)
      : directives_(statements_, start_folder) {
    result_.file = file.empty() ? "" : path_from(start_folder, file);
    result_.start_folder = start_folder;
    result_.shipped_set = shipped_set;
  }

  Result<> add_text(Bytes text, const std::string& name, bool is_main_file) {
    if (!is_yaml(name, text)) return directives_.read(text, name, is_main_file);
    const std::string folder = folder_of(path_from(result_.start_folder, name));
    return read_yaml(text, {name, folder, is_main_file}, statements_);
  }

  Result<> add_flag(const Assignment& flag) { return directives_.add(flag, result_.start_folder); }

  Result<Configuration> finish() {
    KEEL_TRY(choose_modules());
    result_.settings = std::move(statements_.settings);
    for (ModuleChoice& added : statements_.added_modules) {
      std::erase_if(result_.modules, [&](const auto& module) { return module.name == added.name; });
      result_.modules.push_back(std::move(added));
    }
    for (const std::string& name : statements_.left_out_modules) {
      std::erase_if(result_.modules, [&](const auto& module) { return module.name == name; });
      std::erase_if(result_.defaults, [&](const auto& setting) { return setting.section == name; });
    }
    return std::move(result_);
  }

  const std::vector<std::string>& ignored_modules() const { return statements_.ignored_modules; }

 private:
  Result<> choose_modules() {
    const Bytes picked = result_.shipped_set;
    if (statements_.listed_modules) {
      if (!picked.empty()) return fail("--{}: the file lists 'modules' of its own", picked);
      result_.modules = std::move(*statements_.listed_modules);
      return {};
    }
    // A shipped set that lists no modules builds on the standard one.
    Statements shipped = KEEL_TRY(read_shipped_set(picked.empty() ? kStandardSet : picked));
    std::ranges::move(shipped.ignored_modules, std::back_inserter(statements_.ignored_modules));
    if (!shipped.listed_modules) {
      Statements standard = KEEL_TRY(read_shipped_set(kStandardSet));
      shipped.listed_modules = std::move(standard.listed_modules);
      result_.defaults = std::move(standard.settings);
    }
    result_.modules = std::move(shipped.listed_modules).value_or(std::vector<ModuleChoice>());
    result_.defaults.insert(result_.defaults.end(), shipped.settings.begin(),
                            shipped.settings.end());
    return {};
  }

  Statements statements_;
  DirectiveReader directives_;
  Configuration result_;
};

}  // namespace

Result<Configuration> read_configuration(const Arguments& arguments, const ModuleIndex& index) {
  Sources sources(arguments.file, real_path("."), arguments.shipped_set);
  if (!arguments.file.empty()) {
    const TextFile file = KEEL_TRY(TextFile::read(arguments.file));
    KEEL_TRY(sources.add_text(file.text, arguments.file, true));
  }
  if (arguments.reads_input) {
    const TextFile input = KEEL_TRY(read_input());
    KEEL_TRY(sources.add_text(input.text, kInputName, false));
  }
  for (const Assignment& flag : arguments.flags) KEEL_TRY(sources.add_flag(flag));
  Configuration configuration = KEEL_TRY(sources.finish());
  for (const ModuleChoice& module : configuration.modules) {
    if (module.path.empty()) KEEL_TRY(check_is_installed(module, index));
  }
  ignore_settings(configuration,
                  settings_to_ignore(sources.ignored_modules(), configuration, index));
  return configuration;
}

Result<Configuration> reread_configuration(const Configuration& running, Bytes text) {
  Sources sources(running.file, running.start_folder, running.shipped_set);
  KEEL_TRY(sources.add_text(text, running.file, true));
  Configuration configuration = KEEL_TRY(sources.finish());
  ignore_settings(configuration, running.ignored_settings);
  return configuration;
}

bool is_yaml(Bytes name, Bytes text) {
  if (name.ends_with(".yaml") || name.ends_with(".yml")) return true;
  while (!text.empty() && !name.ends_with(".conf")) {
    Bytes line = take_line(text);
    line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
    if (line.empty() || line[0] == '#') continue;
    const Bytes word = line.substr(0, line.find_first_of(" \t"));
    return word.ends_with(':') || word.starts_with('{') || word.starts_with('%') || word == "---";
  }
  return false;
}

}  // namespace keel::kernel

// What a file and flags ask for, whatever their format.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

namespace keel::kernel {

// An origin says where to look, as in "cache.yaml:7" or "--port".

struct ModuleChoice {
  std::string name;
  std::string path;  // empty for an installed module
  std::string origin;
};

struct Assignment {
  enum class Form : uint8_t { kLine, kYamlScalar, kYamlList };

  std::string name;
  std::vector<std::string> words;  // the rest of a line, a scalar, or the items of a list
  std::string origin;
  Form form = Form::kLine;
  std::string section = {};  // the module that it is written under, if any
  size_t line = 0;           // from 1 in the main file; 0 anywhere else
};

// What the user wrote, in the order in which it was read.
struct Statements {
  std::optional<std::vector<ModuleChoice>> listed_modules;  // in place of a shipped set
  std::vector<ModuleChoice> added_modules;
  std::vector<std::string> ignored_modules;  // whose settings are no mistake if they are not loaded
  std::set<std::string> left_out_modules;
  std::vector<Assignment> settings;
};

struct Configuration {
  std::string file;          // absolute; empty if there is none
  std::string start_folder;  // where the process was when it read the file
  std::string shipped_set;   // the one that a flag picked, if any
  std::vector<ModuleChoice> modules;
  std::set<std::string> unloaded;             // modules that have left while the server ran
  std::vector<Assignment> defaults;           // the shipped set's, for what `settings` leaves out
  std::vector<Assignment> settings;           // a later one wins
  std::vector<std::string> ignored_settings;  // the names of any that were left out of those
};

}  // namespace keel::kernel

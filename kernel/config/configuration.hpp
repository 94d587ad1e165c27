// What a file and flags ask for, whatever their format.
#pragma once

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
  std::string name;
  std::string value;
  std::string origin;
};

struct Configuration {
  std::string file;  // absolute; empty if there is none
  std::vector<ModuleChoice> modules;
  std::vector<Assignment> settings;  // a later one wins
};

}  // namespace keel::kernel

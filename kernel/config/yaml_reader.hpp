// Reads a configuration in YAML: settings under `server`, and under each of the `modules`.
#pragma once

#include "config/configuration.hpp"
#include "keel/result.hpp"

namespace keel::kernel {

inline constexpr const char* kServerKey = "server";
inline constexpr const char* kModulesKey = "modules";
inline constexpr const char* kPathKey = "path";

struct YamlSource {
  std::string name;    // for origins
  std::string folder;  // absolute; where the paths of modules start
  bool is_main_file = false;
};

Result<> read_yaml(Bytes text, const YamlSource& source, Statements& statements);

}  // namespace keel::kernel

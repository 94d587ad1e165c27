// Changes one value in a YAML configuration, and leaves the rest as it is written.
#pragma once

#include <string>
#include <vector>

#include "keel/abi/settings.h"
#include "keel/result.hpp"

namespace keel::kernel {

// The keys that lead to a value.
using YamlPath = std::vector<std::string>;

// Where a setting goes in the section of this module or, with none, of the server.
YamlPath yaml_path_of(Bytes module, Bytes setting);

// The YAML for a setting's one text, or for its entries.
std::string yaml_value(const keel_setting& setting, const std::vector<std::string>& texts);

// Puts `value`, which is YAML on one line or empty, at the path, and adds the keys that are
// missing. The document ends in a newline or is empty.
Result<> put_yaml(std::string& document, const YamlPath& path, Bytes value);

// Removes the key at the path, if it is there, with all that is under it.
Result<> remove_yaml(std::string& document, const YamlPath& path);

// Lists a module, with the path of its library if it has one.
Result<> put_yaml_module(std::string& document, const std::string& name, Bytes library);

}  // namespace keel::kernel

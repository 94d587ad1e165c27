// Writes configurations: CONFIG REWRITE, and the conversion to YAML.
#pragma once

#include "config/settings.hpp"

namespace keel::kernel {

// Makes the file of `running` start a server like this one, in one atomic step and with as few
// changes as it can. On an error the file stays as it was.
Result<> rewrite_file(const Configuration& running, const Settings& settings);

// YAML that asks for the same modules and values as `configuration`, whose modules are loaded.
Result<std::string> to_yaml(const Configuration& configuration, const Settings& settings);

}  // namespace keel::kernel

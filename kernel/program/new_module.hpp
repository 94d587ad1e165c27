// `keel new-module`: the start of a module's project, made from the SDK's template.
#pragma once

#include <string>

#include "keel/result.hpp"

namespace keel::kernel {

class ModuleIndex;

// Makes the folder `name` in the working folder, and returns what to do next. A failure leaves
// nothing behind.
Result<std::string> write_new_module(const std::string& name, const ModuleIndex& installed);

}  // namespace keel::kernel

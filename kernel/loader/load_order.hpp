// Puts modules in the order in which they can start.
#pragma once

#include <memory>
#include <vector>

#include "loader/module.hpp"
#include "loader/module_index.hpp"

namespace keel::kernel {

// Each module comes after the providers of what it needs and, unless that would close a cycle, of
// what it can use. Otherwise they keep their order. What `registry` has already needs no provider.
Result<> sort_by_needs(std::vector<std::unique_ptr<Module>>& modules, const Registry& registry,
                       const ModuleIndex& index);

}  // namespace keel::kernel

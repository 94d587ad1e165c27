// MEMORY. All but USAGE and PURGE present the figures of INFO in other ways.
#pragma once

#include "keel/command.hpp"

namespace keel::diagnostics {

Commands memory_commands();

}  // namespace keel::diagnostics

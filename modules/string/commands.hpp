// The module's commands, by the file that has them.
#pragma once

#include "keel/command.hpp"
#include "string.hpp"

namespace keel::string {

Commands value_commands();
Commands range_commands();
Commands counter_commands();
Commands lcs_commands();

}  // namespace keel::string

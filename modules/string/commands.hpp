// What the module offers, by the file that has it.
#pragma once

#include "keel/abi/codec.h"
#include "keel/command.hpp"
#include "string.hpp"

namespace keel::string {

Commands value_commands();
Commands range_commands();
Commands counter_commands();
Commands lcs_commands();
const keel_codec& codec();

}  // namespace keel::string

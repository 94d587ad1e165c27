// What the module offers, by the file that has it.
#pragma once

#include "keel/abi/codec.h"
#include "keel/command.hpp"
#include "set.hpp"

namespace keel::set {

Commands member_commands();
Commands algebra_commands();
const keel_codec& codec();

}  // namespace keel::set

// What the module offers, by the file that has it.
#pragma once

#include "keel/command.hpp"
#include "keel/services/codec.h"
#include "set.hpp"

namespace keel::set {

Commands member_commands();
Commands algebra_commands();
const keel_codec& codec();

}  // namespace keel::set

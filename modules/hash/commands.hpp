// What the module offers, by the file that has it.
#pragma once

#include "hash.hpp"
#include "keel/abi/codec.h"
#include "keel/command.hpp"

namespace keel::hash {

Commands read_commands();
Commands write_commands();
Commands expiry_commands();
Commands combined_commands();
const keel_codec& codec();

}  // namespace keel::hash

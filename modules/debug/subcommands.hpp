// The module's own subcommands of DEBUG, by the file that has them.
#pragma once

#include "keel/command.hpp"
#include "keel/services/string.h"

namespace keel::debug {

Commands digest_subcommands();
Commands keyspace_subcommands();
Commands no_effect_subcommands();
Commands probe_subcommands();

// Null if no loaded module provides it.
inline const keel_string_service* strings = nullptr;

}  // namespace keel::debug

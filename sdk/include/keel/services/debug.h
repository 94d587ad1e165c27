// Subcommands of DEBUG that other modules bring. They are served only where DEBUG is, and allowed
// only to whom it is.
#pragma once

#include "keel/abi/command.h"

KEEL_BEGIN_C

// The table is a keel_command. Its name is the one word after DEBUG, and its arity counts both.
// Only `run`, `context`, `usage` and `summary` are used besides.
#define KEEL_DEBUG_COMMAND "keel.debug-command/1"

KEEL_END_C

// What `keel` does with its arguments: serve, or run a subcommand or a module's tool.
#pragma once

#include <span>

#include "server/server.hpp"

namespace keel::kernel {

// Takes a server that is not configured yet, and returns the exit status.
Result<int> run_command_line(Server& server, std::span<const std::string> words);

}  // namespace keel::kernel

// What `keel` does with its arguments: serve, or run a subcommand or a module's tool.
#pragma once

#include <string>
#include <vector>

#include "server/server.hpp"

namespace keel::kernel {

// Takes a server that is not configured yet, and returns the exit status. `program` is the name
// that it was started by, and `words` are those after that.
Result<int> run_command_line(Server& server, Bytes program, std::vector<std::string> words);

}  // namespace keel::kernel

// The references of commands and settings, as Markdown, written from the declarations of the kernel
// and of every installed module. No module is started.
#pragma once

#include "server/server.hpp"

namespace keel::kernel {

// Each takes a server that is not configured yet.
Result<std::string> command_reference(Server& server);
Result<std::string> setting_reference(Server& server);

}  // namespace keel::kernel

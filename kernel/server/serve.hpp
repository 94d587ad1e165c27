// Runs a configured server as the whole process.
#pragma once

#include "server/server.hpp"

namespace keel::kernel {

// Returns when the server has been shut down, or could not start.
Result<> serve(Server& server);

}  // namespace keel::kernel

// Loads a log into the server.
#pragma once

#include <vector>

#include "keel/loading_state.hpp"

namespace keel::aof {

// Reads the files in order. A torn end of the last is cut back if that is allowed, once all else
// has been loaded; on an error every file stays as it was.
Result<> replay(const std::vector<std::string>& paths, bool may_cut, Loading& loading);

}  // namespace keel::aof

// Loads a log into the server.
#pragma once

#include <vector>

#include "keel/loading_state.hpp"

namespace keel::aof {

struct Tolerance {
  bool cuts_torn_end = false;  // of the last file, once all else has been loaded
  bool skips_failures = false;
};

// Reads the files in order. On an error every file stays as it was.
Result<> replay(const std::vector<std::string>& paths, Tolerance tolerance, Loading& loading);

}  // namespace keel::aof

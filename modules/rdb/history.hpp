// A snapshot's place in the history that a server shares with its followers, if it has one; see
// services/storage.h.
#pragma once

#include "keel/rdb/saving.hpp"

namespace keel::rdb {

// The options for a snapshot that starts now.
SaveOptions options_with_history();

// For the snapshot that the server starts from. Returns whether the history goes on from it.
bool resume_history(Bytes snapshot);

}  // namespace keel::rdb

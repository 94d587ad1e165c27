// `keel check-rdb FILE`: reads a snapshot as the server would, and sums up what it holds.
#pragma once

#include "keel/bytes.hpp"

namespace keel::rdb {

// Returns the exit status.
int check_snapshot(Args args);

}  // namespace keel::rdb

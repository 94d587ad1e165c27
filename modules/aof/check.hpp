// `keel check-aof [--fix] PATH`, for a log's folder, its manifest or a single file.
#pragma once

#include "keel/bytes.hpp"

namespace keel::aof {

// Returns the exit status: 0 if the log is sound, or has been made so.
int check_log(Args args);

}  // namespace keel::aof

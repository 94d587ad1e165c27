// Where log lines go, in Redis's format: "PID:M DATE TIME MARK text". Any thread.
#pragma once

#include <string>

#include "keel/result.hpp"

namespace keel::kernel {

void write_log(keel_log_level level, Bytes message);

// Lines below this level are dropped; one past KEEL_LOG_WARNING drops them all.
void set_log_level(int level);

// Sends the log to a file or, with an empty path, to standard output. A file that is moved away,
// as by logrotate, is made anew.
Result<> open_log(const std::string& path);

}  // namespace keel::kernel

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

// The absolute path of that file; empty for standard output.
std::string log_path();

// In the order that `open_system_log` counts them.
inline constexpr const char* kSystemLogFacilities =
    "user local0 local1 local2 local3 local4 local5 local6 local7";

// Sends each line to syslog as well. It must come before any other thread logs.
void open_system_log(const std::string& identity, size_t facility);

}  // namespace keel::kernel

// The lasting part of the state as the `sentinel` lines of Redis's sentinel.conf, and the options
// that those lines share with SENTINEL SET and SENTINEL CONFIG.
#pragma once

#include "state.hpp"

namespace keel::sentinel {

// Takes one line, less its first word. The lines of a group may come in any order.
Result<> read_directive(State& state, const Words& words);

// Checks what no single line could show, and has the nodes be known from `now` on.
Result<> finish_reading(State& state, int64_t now);

std::string write_directives(const State& state);

enum class Outcome : uint8_t { kSet, kUnknownName, kBadValue };

// Names are in lower case.
Outcome set_option(GroupOptions& options, Bytes name, Bytes value);
Outcome set_option(GlobalOptions& options, Bytes name, Bytes value);
Outcome rename_command(GroupOptions& options, Bytes from, Bytes to);

using Pairs = std::vector<std::pair<std::string, std::string>>;
Pairs list_options(const GlobalOptions& options);

// Fails unless each script that is named can be run.
Result<> check_scripts(const GroupOptions& options);

}  // namespace keel::sentinel

// The text of CLUSTER NODES and of nodes.conf: a line for each node, in Redis 7.2's format.
#pragma once

#include "state.hpp"

namespace keel::cluster {

// For a client with or without TLS. It has no line break.
std::string describe_node(const State& state, const Node& node, bool is_encrypted);

std::string write_nodes_file(const State& state);

// Fills a new state, whose policy is set. It also reads the files of earlier versions of Redis. An
// error starts with the number of the line and a colon.
Result<> read_nodes_file(State& state, Bytes text, int64_t now);

// The words for a node's flags, in the order in which they are written.
inline constexpr auto kFlagWords = std::to_array<std::pair<uint16_t, Bytes>>({
    {flag::kMyself, "myself"},
    {flag::kPrimary, "master"},
    {flag::kReplica, "slave"},
    {flag::kSuspected, "fail?"},
    {flag::kFailed, "fail"},
    {flag::kHandshake, "handshake"},
    {flag::kNoAddress, "noaddr"},
    {flag::kNoFailover, "nofailover"},
});

}  // namespace keel::cluster

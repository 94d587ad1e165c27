// A node's decisions, as a state machine: each function takes an event and the time, changes the
// state, and adds actions to the step. It touches no socket, file or clock, so a test can run
// hundreds of them in a simulated world.
//
// Some of what it wants is not an action but a part of the state, for its driver to bring about:
// whom this node replicates, whether it takes writes, and that the state be saved before anything
// is sent.
#pragma once

#include "step.hpp"

namespace keel::cluster {

inline constexpr int64_t kTickPeriod = 100;

// Before any other. A state that knows no node becomes that of a new one.
void on_start(Step& step);

void on_tick(Step& step);

LinkId on_accepted(Step& step, std::string local_ip, std::string peer_ip);
void on_connected(Step& step, LinkId link);
void on_closed(Step& step, LinkId link);
void on_message(Step& step, LinkId link, const Message& message);

// Passes a message of PUBLISH to all nodes, or one of SPUBLISH to those of this shard.
void on_published(Step& step, Publication publication, bool is_sharded);

}  // namespace keel::cluster

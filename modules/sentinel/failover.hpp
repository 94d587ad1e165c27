// A failover as its leader runs it: be elected, select a replica, promote it, redirect the others.
#pragma once

#include "step.hpp"

namespace keel::sentinel {

void start_failover_if_due(Step& step, Group& group);

// Takes one that is under way as far as it can go now.
void advance_failover(Step& step, Group& group);

// Starts one that needs nobody's agreement. An error is a reply to SENTINEL FAILOVER.
Result<> force_failover(Step& step, Group& group);

// The position of the best replica that is fit: by priority, then offset, then run id.
std::optional<size_t> best_replica(const Step& step, const Group& group);

// Tells a server to follow `primary` or, if that is null, to be one.
void reconfigure(Step& step, const Group& group, Node& server, const Node* primary);

bool follows(Step& step, const Node& replica, const Node& primary);

// `role` is this Sentinel's in the failover: "leader" or "observer".
void run_reconfig_script(Step& step, const Group& group, Bytes role, const Node& promoted);

}  // namespace keel::sentinel

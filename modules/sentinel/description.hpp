// A node as SENTINEL MASTER, REPLICAS and SENTINELS show it: Redis's fields, in Redis's order.
#pragma once

#include "keel/reply.hpp"
#include "state.hpp"

namespace keel::sentinel {

void describe_node(Reply out, const State& state, const Group& group, const Node& node,
                   int64_t now);

}  // namespace keel::sentinel

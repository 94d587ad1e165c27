// Who belongs to a group, and in which role: learnt from INFO and from hellos.
#pragma once

#include "step.hpp"

namespace keel::sentinel {

void take_report(Step& step, Group& group, Node& node, const std::string& info);
void take_hello(Step& step, Bytes text);

// Adds those that the primary's last report names.
void discover_replicas(Step& step, Group& group);

// Makes the server at `address` the primary, and every other one a replica.
void switch_primary(Step& step, Group& group, Address address);

// Forgets the replicas, the other Sentinels and any failover, but neither epochs nor the vote.
void reset_group(Step& step, Group& group);

}  // namespace keel::sentinel

// Heartbeats: whom to ping when, and the rumors of other nodes that they carry.
#pragma once

#include "step.hpp"

namespace keel::cluster {

// Sends the pings that are due, and any news of this node.
void tend_gossip(Step& step);

// The first message on an outbound link.
void greet(Step& step, Node& node);

// Pings the node now, if it is connected.
void probe(Step& step, Node& node);

void answer_ping(Step& step, LinkId link, const Heartbeat& ping);

// Sends a heartbeat that asks for no answer, to some nodes or to all.
void inform(Step& step, const std::vector<Node*>& nodes);
void announce(Step& step);

// `sender` is null if it is not known yet.
void take_rumors(Step& step, Node* sender, const std::vector<Rumor>& rumors);

}  // namespace keel::cluster

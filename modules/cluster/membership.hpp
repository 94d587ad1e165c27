// Which nodes there are, where they are, and the two links to each.
#pragma once

#include "step.hpp"

namespace keel::cluster {

// Another node whose id is known, or null.
Node* find_peer(const State& state, const Id& id);

// Ends handshakes and bans that are over, and dials the nodes that have no working link.
void tend_members(Step& step);

// Starts a handshake, which makes the node at that address take this one in too.
void meet(Step& step, const Address& address);

// Learns what a heartbeat on this link says of the nodes at both ends. Returns its sender, if that
// is known now. The link may be gone afterwards.
Node* identify(Step& step, LinkId link, const Header& header);

void take_description(Step& step, Node& sender, const Header& header, const Heartbeat& heartbeat);

// Returns the node that a rumor is about, which it may add or move, or null if there is none.
Node* take_whereabouts(Step& step, const Rumor& rumor);

// Removes a node, and keeps it from being learnt again for a minute. The ban spreads.
void forget(Step& step, Node& node);
void take_bans(Step& step, const Node& sender, const std::vector<Ban>& bans);

// Leaves this node alone in its cluster, as a primary with no slot. A hard reset also gives it a
// new id and no epoch.
void reset(Step& step, bool is_hard);

}  // namespace keel::cluster

// Who serves which slots, and who replicates whom. Of two claims to a slot the one with the greater
// epoch wins, and no two primaries keep the same epoch.
#pragma once

#include "step.hpp"

namespace keel::cluster {

// The current epoch is the greatest that has been seen.
void take_epoch(State& state, Epoch epoch);

// Takes in the role and the claim of a heartbeat, and corrects the sender if that is out of date.
void take_role(Step& step, Node& sender, LinkId link, const Header& header);
void take_update(Step& step, const Claim& claim);

// The owner of one of these slots whose claim is newer than `epoch`, or null.
const Node* find_newer_owner(const State& state, const SlotSet& slots, Epoch epoch);

// Makes this node a replica.
void follow(Step& step, Node& primary);

// Makes this replica the primary of its shard, and tells all.
void succeed_primary(Step& step, Epoch epoch);

// Takes a new epoch without a vote, unless this node has the greatest. Returns whether it did.
bool outbid_all(Step& step);

// The last step of moving a slot, on an operator's word.
void hand_slot_to(Step& step, Slot slot, Node& owner);

}  // namespace keel::cluster

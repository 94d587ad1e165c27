#include "ownership.hpp"

#include <algorithm>

#include "gossip.hpp"
#include "membership.hpp"

namespace keel::cluster {
namespace {

void raise_epoch(State& state, Node& node, Epoch epoch) {
  if (epoch <= node.config_epoch) return;
  node.config_epoch = epoch;
  take_epoch(state, epoch);
  state.is_unsaved = true;
}

// An owner that stops claiming a slot has handed it on, but keeps it here until the heir's claim
// comes, so that clients are sent somewhere. By then the old owner may have the greater epoch, for
// another reason, and must not win with it.
bool yields(const State& state, Slot slot, Epoch epoch) {
  const Node* owner = state.owners[slot];
  return owner == nullptr || owner->config_epoch < epoch || state.disowned.has(slot);
}

// An operator is moving the slot here, and will say when that is done. A failover of its source
// counts all the same: a slot without an owner would take this node down.
bool awaits_operator(const State& state, Slot slot, const Node& claimant) {
  const Node* owner = state.owners[slot];
  return state.importing.contains(slot) && owner != nullptr && owner->shard != claimant.shard;
}

void lose_slots(Step& step, const SlotSet& slots, Node& winner) {
  const Node& leader = step.me().leader();
  const bool is_failover = winner.shard == leader.shard;
  if (leader.slot_count == 0 && (is_failover || step.state.policy.allows_migration)) {
    follow(step, winner);
  } else if (step.me().is_primary()) {
    for (const SlotRange range : slots.ranges()) step.actions.emplace_back(action::DropKeys{range});
  }
}

void take_claim(Step& step, Node& claimant, Epoch epoch, const SlotSet& slots) {
  State& state = step.state;
  if (epoch < claimant.config_epoch) return;
  raise_epoch(state, claimant, epoch);
  if (slots == claimant.slots && state.disowned.empty()) return;

  state.disowned = (state.disowned - claimant.slots) | (claimant.slots - slots);
  SlotSet lost;
  (slots - claimant.slots).for_each([&](Slot slot) {
    if (awaits_operator(state, slot, claimant) || !yields(state, slot, epoch)) return;
    if (state.owners[slot] == &step.me().leader()) lost.add(slot);
    state.assign(slot, &claimant);
  });
  if (!lost.empty()) lose_slots(step, lost, claimant);
}

void take_primary_role(Step& step, Node& sender, const Header& header) {
  State& state = step.state;
  state.make_primary(sender);
  take_claim(step, sender, header.config_epoch, header.slots);

  // Both see the tie, and only the one with the lesser id moves.
  const Node& me = step.me();
  if (me.is_primary() && me.config_epoch == header.config_epoch && me.id < sender.id) {
    state.take_new_epoch();
    step.log(KEEL_LOG_VERBOSE, "Node {} has the same epoch; mine is now {}", sender.title(),
             me.config_epoch);
  }
}

void take_replica_role(Step& step, Node& sender, const Header& header) {
  State& state = step.state;
  Node* const primary = state.nodes.find(*header.primary);
  // The loser of a failover may be heard before the winner.
  if (sender.is_voter() && primary != nullptr) {
    take_update(step, {primary->id, header.config_epoch, header.slots});
  }
  state.make_replica(sender, primary);

  // A replica of a replica could never take over.
  if (step.me().primary != &sender || primary == nullptr) return;
  if (primary != state.myself && primary->is_primary()) follow(step, *primary);
}

// A node has two links, so a heartbeat that it sent as a replica may be overtaken by the news that
// it has won an election. Believing it would leave the slots without an owner.
bool predates_victory(const State& state, const Node& sender, const Header& header) {
  if (header.current_epoch != sender.config_epoch)
    return header.current_epoch < sender.config_epoch;
  const Node* primary = header.primary ? state.nodes.find(*header.primary) : nullptr;
  return sender.is_voter() && primary != nullptr && primary->shard == sender.shard &&
         header.config_epoch < sender.config_epoch;
}

}  // namespace

void take_epoch(State& state, Epoch epoch) {
  if (epoch <= state.current_epoch) return;
  state.current_epoch = epoch;
  state.is_unsaved = true;
}

void take_role(Step& step, Node& sender, LinkId link, const Header& header) {
  const State& state = step.state;
  if (predates_victory(state, sender, header)) return;
  const Node* const old_leader = &sender.leader();
  header.primary ? take_replica_role(step, sender, header)
                 : take_primary_role(step, sender, header);
  // The change may be the work of such a late message too. The answer to a new ping cannot be.
  if (&sender.leader() != old_leader) probe(step, sender);

  if (header.slots == sender.leader().slots) return;
  if (const Node* owner = find_newer_owner(state, header.slots, header.config_epoch)) {
    step.send(link, step.header(Kind::kUpdate),
              Claim{owner->id, owner->config_epoch, owner->slots - state.disowned});
  }
}

void take_update(Step& step, const Claim& claim) {
  Node* const owner = find_peer(step.state, claim.owner);
  if (owner == nullptr || claim.epoch <= owner->config_epoch) return;
  step.state.make_primary(*owner);
  take_claim(step, *owner, claim.epoch, claim.slots);
}

const Node* find_newer_owner(const State& state, const SlotSet& slots, Epoch epoch) {
  const Node* newer = nullptr;
  (slots - state.disowned).for_each([&](Slot slot) {
    const Node* owner = state.owners[slot];
    if (owner != nullptr && owner->config_epoch > epoch) newer = owner;
  });
  return newer;
}

void follow(Step& step, Node& primary) {
  State& state = step.state;
  if (step.me().primary == &primary) return;
  step.note("Becoming a replica of {}", primary.title());
  // After a failover its data is still that of the shard, should the winner fail at once.
  if (primary.shard != step.me().leader().shard) state.circumstances.primary_heard_at = kLongAgo;
  state.make_replica(step.me(), &primary);
  state.importing.clear();
  state.election.reset();
  state.handover.reset();
}

void succeed_primary(Step& step, Epoch epoch) {
  State& state = step.state;
  Node& me = step.me();
  const Node& old_primary = *me.primary;
  raise_epoch(state, me, epoch);
  state.make_primary(me);
  state.assign(old_primary.slots - state.disowned, &me);
  state.election.reset();
  state.handover.reset();
  state.down_until = kLongAgo;
  announce(step);
}

bool outbid_all(Step& step) {
  const Epoch own = step.me().config_epoch;
  if (own != 0 && own == step.state.current_epoch) return false;
  step.state.take_new_epoch();
  step.note("New configEpoch set to {}", step.me().config_epoch);
  return true;
}

void hand_slot_to(Step& step, Slot slot, Node& owner) {
  State& state = step.state;
  const bool was_mine = state.owners[slot] == state.myself;
  const bool was_imported = state.importing.contains(slot);
  state.is_unsaved |= state.migrating.erase(slot) > 0;
  state.assign(slot, &owner);
  if (&owner == state.myself && was_imported) {
    outbid_all(step);
    announce(step);
  } else if (was_mine && step.me().slot_count == 0 && state.policy.allows_migration) {
    follow(step, owner);
  }
}

}  // namespace keel::cluster

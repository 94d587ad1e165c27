#include "state.hpp"

#include <algorithm>

namespace keel::cluster {
namespace {

void leave_primary(Node& node) {
  if (node.primary == nullptr) return;
  node.shard = node.primary->shard;
  std::erase(std::exchange(node.primary, nullptr)->replicas, &node);
}

}  // namespace

std::pair<uint16_t, uint16_t> State::ports_of(const Node& node) const {
  const Address& address = node.address;
  if (policy.is_encrypted) return {address.other_port, address.port};
  return {address.port, address.other_port};
}

// Redis 7.0 tells its second port only if that is the plain one.
uint16_t State::port_of(const Node& node, bool is_encrypted) const {
  const Address& address = node.address;
  const bool is_other = is_encrypted != policy.is_encrypted && address.other_port != 0;
  return is_other ? address.other_port : address.port;
}

void State::assign(Slot slot, Node* owner) {
  Node* const previous = std::exchange(owners[slot], owner);
  disowned.remove(slot);
  if (previous == owner) return;
  if (previous != nullptr) {
    previous->slots.remove(slot);
    --previous->slot_count;
  }
  if (owner != nullptr) {
    owner->slots.add(slot);
    if (++owner->slot_count == 1 && !owner->wants_replicas) {
      owner->wants_replicas = std::ranges::any_of(nodes, &Node::is_replica);
    }
  }
  if (previous == myself) migrating.erase(slot);
  if (owner == myself) importing.erase(slot);
  has_news |= previous == myself || owner == myself;
  is_unsaved = true;
}

void State::assign(const SlotSet& slots, Node* owner) {
  slots.for_each([&](Slot slot) { assign(slot, owner); });
}

void State::make_primary(Node& node) {
  if (node.is_primary()) return;
  node.wants_replicas = node.primary != nullptr;
  leave_primary(node);
  node.is_replica = false;
  has_news |= &node == myself;
  is_unsaved = true;
}

void State::make_replica(Node& node, Node* primary) {
  if (node.is_replica && node.primary == primary) return;
  assign(node.slots, nullptr);
  leave_primary(node);
  node.is_replica = true;
  node.wants_replicas = false;
  node.primary = primary;
  if (primary != nullptr) {
    std::vector<Node*>& replicas = primary->replicas;
    replicas.insert(std::ranges::upper_bound(replicas, node.id, {}, &Node::id), &node);
    primary->wants_replicas = true;
  }
  has_news |= &node == myself;
  is_unsaved = true;
}

void State::remove(Node& node) {
  assign(node.slots, nullptr);
  const auto involves_node = [&node](const auto& transfer) { return transfer.second == &node; };
  std::erase_if(migrating, involves_node);
  std::erase_if(importing, involves_node);
  leave_primary(node);
  while (!node.replicas.empty()) leave_primary(*node.replicas.back());
  for (Node* other : nodes) {
    std::erase_if(other->reports, [&node](const auto& report) { return report.reporter == &node; });
  }
  if (handover && handover->successor == &node) handover.reset();
  is_unsaved |= !node.is_in_handshake;
  nodes.remove(node);
}

// A node that imports a slot outbids only the epochs that it has heard of, so all hear at once.
void State::take_new_epoch() {
  me().config_epoch = current_epoch = next_epoch(current_epoch);
  is_unsaved = has_news = true;
}

size_t State::count_voters() const { return std::ranges::count_if(nodes, &Node::is_voter); }

}  // namespace keel::cluster

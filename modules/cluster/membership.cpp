#include "membership.hpp"

#include <algorithm>

#include "ownership.hpp"

namespace keel::cluster {
namespace {

constexpr int64_t kShortestHandshake = 1000;
constexpr int64_t kBanPeriod = 60'000;

template <class Value>
void update(State& state, Value& field, const Value& value) {
  if (field == value) return;
  field = value;
  state.is_unsaved = true;
}

void remove(Step& step, Node& node) {
  step.hang_up(node.outbound);
  step.hang_up(node.inbound);
  step.state.remove(node);
}

template <class Predicate>
void remove_if(Step& step, Predicate is_unwanted) {
  std::vector<Node*> unwanted;
  std::ranges::copy_if(step.state.nodes, std::back_inserter(unwanted), is_unwanted);
  for (Node* node : unwanted) remove(step, *node);
}

void move(Step& step, Node& node, const Address& address) {
  if (node.address == address) return;
  if (node.address.ip != address.ip || node.address.bus_port != address.bus_port) {
    step.hang_up(node.outbound);
  }
  update(step.state, node.address, address);
  step.note("Node {} is now at {}:{}", node.title(), address.ip, address.port);
}

Node& begin_handshake(Step& step, const Address& address) {
  for (Node* node : step.state.nodes) {
    if (node->is_in_handshake && node->address == address) return *node;
  }
  Node& node = step.state.nodes.add(Id::random(), step.now);
  node.address = address;
  node.is_in_handshake = true;
  step.dial(node);
  return node;
}

// An answer has come over the link that was dialed for `expected`.
Node* identify_outbound(Step& step, Node& expected, const Header& header) {
  State& state = step.state;
  if (expected.id == header.sender) return &expected;
  if (!expected.is_in_handshake) {
    step.note("Node {} is not at {}:{} any more", expected.title(), expected.address.ip,
              expected.address.port);
    step.hang_up(expected.outbound);
    update(state, expected.address, {});
    return nullptr;
  }
  if (state.nodes.find(header.sender) != nullptr) {
    Node* const known = find_peer(state, header.sender);
    if (known != nullptr && !known->is_connected) move(step, *known, expected.address);
    remove(step, expected);
    return nullptr;
  }
  state.nodes.rename(expected, header.sender);
  expected.address = {header.address.ip.empty() ? expected.address.ip : header.address.ip,
                      header.address.port, header.address.other_port, expected.address.bus_port};
  expected.is_in_handshake = false;
  expected.is_newcomer = state.has_news = true;
  expected.offset = header.offset;
  take_epoch(state, header.current_epoch);
  state.is_unsaved = true;
  return &expected;
}

Node* identify_inbound(Step& step, LinkId id, Link& link, const Header& header) {
  State& state = step.state;
  std::string& own_ip = step.me().address.ip;
  if (state.policy.announced_ip.empty() && (header.kind == Kind::kMeet || own_ip.empty())) {
    update(state, own_ip, link.local_ip);
  }
  Address address = header.address;
  if (address.ip.empty()) address.ip = link.peer_ip;

  Node* const sender = find_peer(state, header.sender);
  if (sender == nullptr) {
    if (header.kind == Kind::kMeet) begin_handshake(step, address);
    return nullptr;
  }
  if (link.node == nullptr) {
    step.hang_up(sender->inbound);
    sender->inbound = id;
    link.node = sender;
  }
  sender->must_meet = false;
  move(step, *sender, address);
  return sender;
}

// A link may break without either end being told. Half way to a suspicion, another is tried.
bool seems_broken(const Step& step, const Node& node) {
  const int64_t half = step.node_timeout() / 2;
  return node.outbound != 0 && node.pinged_at && step.has_passed(half, *node.pinged_at) &&
         step.has_passed(half, node.heard_at) &&
         step.has_passed(step.node_timeout(), step.state.links.at(node.outbound).created_at);
}

void hang_up_on_silent_strangers(Step& step, int64_t patience) {
  std::vector<LinkId> silent;
  for (const auto& [id, link] : step.state.links) {
    if (link.node == nullptr && step.has_passed(patience, link.heard_at)) silent.push_back(id);
  }
  for (const LinkId id : silent) step.hang_up(id);
}

}  // namespace

Node* find_peer(const State& state, const Id& id) {
  Node* const node = state.nodes.find(id);
  return node != nullptr && node != state.myself && !node->is_in_handshake ? node : nullptr;
}

void tend_members(Step& step) {
  State& state = step.state;
  const int64_t patience = std::max(step.node_timeout(), kShortestHandshake);
  remove_if(step, [&](const Node* node) {
    return node->is_in_handshake && step.has_passed(patience, node->added_at);
  });
  std::erase_if(state.banned_until, [&step](const auto& ban) { return ban.second <= step.now; });

  size_t links_of_nodes = 0;
  for (Node* node : state.nodes) {
    if (node == state.myself) continue;
    if (seems_broken(step, *node)) step.hang_up(node->outbound);
    if (node->outbound == 0) {
      // A node that cannot even be pinged must come under suspicion too.
      if (!node->pinged_at) node->pinged_at = step.now;
      if (node->address.bus_port != 0) step.dial(*node);
    }
    links_of_nodes += (node->outbound != 0 ? 1 : 0) + (node->inbound != 0 ? 1 : 0);
  }
  if (state.links.size() > links_of_nodes) hang_up_on_silent_strangers(step, 2 * patience);
}

void meet(Step& step, const Address& address) { begin_handshake(step, address).must_meet = true; }

Node* identify(Step& step, LinkId link, const Header& header) {
  Link& found = step.state.links.at(link);
  return found.is_inbound ? identify_inbound(step, link, found, header)
                          : identify_outbound(step, *found.node, header);
}

void take_description(Step& step, Node& sender, const Header& header, const Heartbeat& heartbeat) {
  State& state = step.state;
  update(state, sender.never_fails_over, (header.flags & flag::kNoFailover) != 0);
  update(state, sender.hostname, heartbeat.hostname);
  if (!heartbeat.shard) return;
  sender.knows_extensions = true;
  update(state, sender.nickname, heartbeat.nickname);
  if (!header.primary) update(state, sender.shard, *heartbeat.shard);
}

Node* take_whereabouts(Step& step, const Rumor& rumor) {
  State& state = step.state;
  const bool has_address = (rumor.flags & (flag::kNoAddress | flag::kHandshake)) == 0 &&
                           !rumor.address.ip.empty() && rumor.address.bus_port != 0;
  Node* node = state.nodes.find(rumor.id);
  if (node == nullptr) {
    if (!has_address || state.banned_until.contains(rumor.id)) return nullptr;
    node = &state.nodes.add(rumor.id, step.now);
    node->address = rumor.address;
    node->is_replica = (rumor.flags & flag::kReplica) != 0;
    state.is_unsaved = true;
    step.dial(*node);
    return node;
  }
  if (node == state.myself || node->is_in_handshake) return nullptr;
  const bool answers_others = (rumor.flags & (flag::kSuspected | flag::kFailed)) == 0;
  if (has_address && answers_others && !node->is_well()) move(step, *node, rumor.address);
  return node;
}

void forget(Step& step, Node& node) {
  step.state.banned_until[node.id] = step.now + kBanPeriod;
  remove(step, node);
}

void take_bans(Step& step, const Node& sender, const std::vector<Ban>& bans) {
  for (const Ban& ban : bans) {
    Node* const node = find_peer(step.state, ban.id);
    if (node == nullptr || node == &sender || node == step.me().primary) continue;
    step.note("Forgetting node {}, as {} has", node->title(), sender.title());
    step.state.banned_until[ban.id] = step.now + ban.seconds * 1000;
    remove(step, *node);
  }
}

void reset(Step& step, bool is_hard) {
  State& state = step.state;
  Node& me = step.me();
  const bool leaves_shard = me.is_replica || is_hard;
  state.make_primary(me);
  if (leaves_shard) me.shard = Id::random();
  remove_if(step, [&me](const Node* node) { return node != &me; });
  state.assign(me.slots, nullptr);
  state.importing.clear();
  state.banned_until.clear();
  state.election.reset();
  state.handover.reset();
  me.wants_replicas = false;
  if (is_hard) {
    state.current_epoch = state.last_vote_epoch = me.config_epoch = 0;
    state.nodes.rename(me, Id::random());
    step.note("Node hard reset, now I'm {}", me.id.text());
  }
  state.is_unsaved = true;
}

}  // namespace keel::cluster

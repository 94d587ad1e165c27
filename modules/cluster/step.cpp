#include "step.hpp"

namespace keel::cluster {
namespace {

Packet pack(const Header& header, const Body& body) {
  return std::make_shared<const std::string>(encode(header, body));
}

void post(Step& step, LinkId link, Kind kind, Packet packet) {
  ++step.state.traffic.sent.at(static_cast<size_t>(kind));
  const bool is_promise = kind == Kind::kVote || kind == Kind::kVoteRequest;
  step.actions.emplace_back(action::Send{link, std::move(packet), is_promise});
}

template <class Recipients>
void post_to(Step& step, const Recipients& nodes, const Header& header, const Body& body) {
  Packet packet;
  for (const Node* node : nodes) {
    if (!node->is_connected || node->is_in_handshake) continue;
    if (!packet) packet = pack(header, body);
    post(step, node->outbound, header.kind, packet);
  }
}

}  // namespace

void Step::dial(Node& node) {
  node.outbound = ++state.last_link;
  state.links[node.outbound] = {.node = &node, .created_at = now, .heard_at = now};
  actions.emplace_back(action::Dial{node.outbound, node.address.ip, node.address.bus_port});
}

void Step::hang_up(LinkId id) {
  if (state.links.contains(id)) actions.emplace_back(action::HangUp{id});
  forget_link(id);
}

void Step::forget_link(LinkId id) {
  const auto entry = state.links.extract(id);
  Node* const node = entry ? entry.mapped().node : nullptr;
  if (node == nullptr) return;
  if (entry.mapped().is_inbound) {
    node->inbound = 0;
  } else {
    node->outbound = 0;
    node->is_connected = false;
  }
}

Header Step::header(Kind kind) const {
  const Node& leader = me().leader();
  const Address& address = me().address;
  return {
      .kind = kind,
      .sender = me().id,
      .address = {state.policy.announced_ip, address.port, address.other_port, address.bus_port},
      .flags = static_cast<uint16_t>(me().flags() | flag::kMyself),
      .primary = me().is_replica ? std::optional(leader.id) : std::nullopt,
      .current_epoch = state.current_epoch,
      .config_epoch = leader.config_epoch,
      .offset = me().offset,
      .is_cluster_up = state.is_up,
      .is_paused = state.handover && state.circumstances.are_writes_paused,
      .slots = leader.slots};
}

void Step::send(LinkId link, const Header& header, const Body& body) {
  if (state.links.contains(link)) post(*this, link, header.kind, pack(header, body));
}

void Step::send(const Node& node, const Header& header, const Body& body) {
  post_to(*this, std::array{&node}, header, body);
}

void Step::send(const std::vector<Node*>& nodes, const Header& header, const Body& body) {
  post_to(*this, nodes, header, body);
}

void Step::broadcast(const Header& header, const Body& body) {
  post_to(*this, state.nodes, header, body);
}

}  // namespace keel::cluster

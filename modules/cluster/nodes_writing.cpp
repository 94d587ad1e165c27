#include "nodes_text.hpp"

namespace keel::cluster {
namespace {

std::string describe_flags(uint16_t flags) {
  std::string text;
  for (const auto& [bit, word] : kFlagWords) {
    if ((flags & bit) != 0) text.append(text.empty() ? "" : ",").append(word);
  }
  return text;
}

std::string describe_slots(const State& state, const Node& node) {
  std::string text;
  for (const auto [first, last] : node.slots.ranges()) {
    text += first == last ? fmt::format(" {}", first) : fmt::format(" {}-{}", first, last);
  }
  if (&node != state.myself) return text;
  for (const auto& [slot, target] : state.migrating) {
    text += fmt::format(" [{}->-{}]", slot, target->id.text());
  }
  for (const auto& [slot, source] : state.importing) {
    text += fmt::format(" [{}-<-{}]", slot, source->id.text());
  }
  return text;
}

// `labels` are what follows the ports.
std::string describe(const State& state, const Node& node, uint16_t port, Bytes labels) {
  const bool is_myself = &node == state.myself;
  const auto time_of_day = [&state](int64_t uptime) {
    return std::max<int64_t>(0, state.circumstances.time_at_start + uptime);
  };
  return fmt::format(
      "{} {}:{}@{}{} {} {} {} {} {} {}{}", node.id.text(), node.address.ip, port,
      node.address.bus_port, labels, describe_flags(node.flags() | (is_myself ? flag::kMyself : 0)),
      node.primary != nullptr ? node.primary->id.text() : "-",
      time_of_day(node.pinged_at.value_or(kLongAgo)), time_of_day(node.answered_at),
      node.leader().config_epoch, is_myself || node.is_connected ? "connected" : "disconnected",
      describe_slots(state, node));
}

}  // namespace

std::string describe_node(const State& state, const Node& node, bool is_encrypted) {
  return describe(state, node, state.port_of(node, is_encrypted),
                  node.hostname.empty() ? "" : "," + node.hostname);
}

std::string write_nodes_file(const State& state) {
  std::string text;
  for (const Node* node : state.nodes) {
    if (node->is_in_handshake) continue;
    const auto [plain_port, tls_port] = state.ports_of(*node);
    const std::string labels =
        fmt::format(",{}{}{},tls-port={},shard-id={}", node->hostname,
                    node->nickname.empty() ? "" : ",nodename=", node->nickname, tls_port,
                    node->leader().shard.text());
    text += describe(state, *node, plain_port, labels) + '\n';
  }
  return text + fmt::format("vars currentEpoch {} lastVoteEpoch {}\n", state.current_epoch,
                            state.last_vote_epoch);
}

}  // namespace keel::cluster

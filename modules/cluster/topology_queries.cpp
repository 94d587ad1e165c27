// The subcommands of CLUSTER from which clients and tools learn the nodes and their slots.
#include <algorithm>

#include "mode.hpp"
#include "nodes_text.hpp"
#include "session.hpp"

namespace keel::cluster {
namespace {

// A replica at offset 0 has no data of its primary yet.
bool is_loading(const Node& node) { return node.is_replica && node.offset == 0; }
bool is_available(const Node* node) { return !node->has_failed() && !is_loading(*node); }

Result<> nodes(Driver& driver, Call& call) {
  const bool over_tls = is_encrypted(call.client());
  std::string text;
  for (const Node* node : driver.state.nodes) {
    text += describe_node(driver.state, *node, over_tls) + '\n';
  }
  call.out().verbatim(text);
  return {};
}

Result<> replicas(Driver& driver, Call& call) {
  const Node& primary = *KEEL_TRY(named_node(driver.state, call[2]));
  if (primary.is_replica) return fail("ERR The specified node is not a master");
  call.out().array(primary.replicas.size());
  for (const Node* replica : primary.replicas) {
    call.out().add(describe_node(driver.state, *replica, is_encrypted(call.client())));
  }
  return {};
}

// The endpoint, the port, the id, and the names that the endpoint is not.
void add_server(const Driver& driver, Reply out, const Node& node, bool over_tls) {
  const EndpointKind kind = *driver.settings.endpoint_kind;
  const bool adds_ip = kind != EndpointKind::kIp;
  const bool adds_hostname = kind != EndpointKind::kHostname && !node.hostname.empty();
  out.array(4);
  out.add(endpoint_of(driver.settings, node));
  out.add(driver.state.port_of(node, over_tls));
  out.add(node.id.text());
  out.map((adds_ip ? 1 : 0) + (adds_hostname ? 1 : 0));
  if (adds_ip) out.field("ip", node.address.ip);
  if (adds_hostname) out.field("hostname", node.hostname);
}

Result<> slots(Driver& driver, Call& call) {
  const State& state = driver.begin_step().state;
  const bool over_tls = is_encrypted(call.client());
  const Reply out = call.out();
  size_t count = 0;
  out.array();
  for (Slot first = 0, end = 0; first < kSlotCount; first = end) {
    const Node* owner = state.owners[first];
    while (end < kSlotCount && state.owners[end] == owner) ++end;
    if (owner == nullptr) continue;
    out.array(3 + std::ranges::count_if(owner->replicas, is_available));
    out.add(first);
    out.add(end - 1);
    add_server(driver, out, *owner, over_tls);
    for (const Node* replica : owner->replicas) {
      if (is_available(replica)) add_server(driver, out, *replica, over_tls);
    }
    ++count;
  }
  out.end(count);
  return {};
}

void add_member(const Driver& driver, Reply out, const Node& node) {
  const auto [plain_port, tls_port] = driver.state.ports_of(node);
  out.map(6 + (plain_port != 0 ? 1 : 0) + (tls_port != 0 ? 1 : 0) +
          (node.hostname.empty() ? 0 : 1));
  out.field("id", node.id.text());
  if (plain_port != 0) out.field("port", plain_port);
  if (tls_port != 0) out.field("tls-port", tls_port);
  out.field("ip", node.address.ip);
  out.field("endpoint", endpoint_of(driver.settings, node).value_or(""));
  if (!node.hostname.empty()) out.field("hostname", node.hostname);
  out.field("role", node.is_replica ? "replica" : "master");
  out.field("replication-offset", node.offset);
  out.field("health", node.has_failed() ? "fail" : is_loading(node) ? "loading" : "online");
}

void add_shard(const Driver& driver, Reply out, std::vector<const Node*> members) {
  std::ranges::stable_partition(members, &Node::is_voter);
  SlotSet served;
  for (const Node* member : members) served = served | member->slots;
  const std::vector<SlotRange> ranges = served.ranges();
  out.map(2);
  out.add("slots");
  out.array(2 * ranges.size());
  for (const auto [first, last] : ranges) {
    out.add(first);
    out.add(last);
  }
  out.add("nodes");
  out.array(members.size());
  for (const Node* member : members) add_member(driver, out, *member);
}

Result<> shards(Driver& driver, Call& call) {
  std::map<Id, std::vector<const Node*>> members;
  for (const Node* node : driver.begin_step().state.nodes) {
    if (!node->is_in_handshake) members[node->leader().shard].push_back(node);
  }
  call.out().array(members.size());
  for (const auto& [id, shard] : members) add_shard(driver, call.out(), shard);
  return {};
}

constexpr Command lists_replicas(const char* name, const char* summary) {
  return {.name = name,
          .run = kClustered<replicas>,
          .arity = 3,
          .flags = kAdmin | kStale,
          .usage = "node",
          .summary = summary,
          .tips = kVaries};
}

constexpr std::array kCommands{
    Command{.name = "cluster|nodes",
            .run = kClustered<nodes>,
            .arity = 2,
            .flags = kStale,
            .summary = "Describes each node in a line.",
            .tips = kVaries},
    lists_replicas("cluster|replicas", "Describes each replica of a primary in a line."),
    lists_replicas("cluster|slaves", "The older name of CLUSTER REPLICAS."),
    Command{.name = "cluster|slots",
            .run = kClustered<slots>,
            .arity = 2,
            .flags = kLoading | kStale,
            .summary = "Lists each range of slots with the nodes that serve it.",
            .tips = kVaries},
    Command{.name = "cluster|shards",
            .run = kClustered<shards>,
            .arity = 2,
            .flags = kLoading | kStale,
            .summary = "Lists each shard with its slots and its nodes.",
            .tips = kVaries},
};

}  // namespace

Commands topology_queries() { return kCommands; }

}  // namespace keel::cluster

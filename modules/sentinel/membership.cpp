#include "membership.hpp"

#include <algorithm>

#include "election.hpp"
#include "failover.hpp"

namespace keel::sentinel {
namespace {

void add_replica(Step& step, Group& group, const Address& address) {
  const auto is_it = [&](const Node& node) { return step.state.is_same(node.address, address); };
  if (group.replicas.size() >= Group::kMostNodes || is_it(group.primary) ||
      std::ranges::any_of(group.replicas, is_it)) {
    return;
  }
  step.note("+slave", group, group.replicas.emplace_back(Kind::kReplica, address, step.now));
  step.state.is_unsaved = true;
}

// One id and one address make one Sentinel, so that none is counted twice.
const Node* meet_peer(Step& step, Group& group, const Hello& hello) {
  const auto has_id = [&](const Node& peer) { return peer.id == hello.sender_id; };
  const auto has_address = [&](const Node& peer) {
    return step.state.is_same(peer.address, hello.sender);
  };
  Bytes event = "+sentinel";
  for (Node& peer : group.peers) {
    if (has_id(peer) && has_address(peer)) {
      peer.hello_at = step.now;
      return &peer;
    }
    if (has_id(peer)) event = "+sentinel-address-switch";
    if (has_address(peer)) step.note("-dup-sentinel", group, peer);
    if (has_id(peer) || has_address(peer)) step.hang_up(peer);
  }
  std::erase_if(group.peers, [&](const Node& peer) { return has_id(peer) || has_address(peer); });
  if (group.peers.size() >= Group::kMostNodes) return nullptr;
  Node& peer = group.peers.emplace_back(Kind::kPeer, hello.sender, step.now);
  peer.id = hello.sender_id;
  step.note(event, group, peer);
  step.state.is_unsaved = true;
  return &peer;
}

// A stray replica may be the work of a failover that this Sentinel has yet to hear of. So it acts
// only while its own primary is well, and after that news would have arrived.
void correct_stray(Step& step, Group& group, Node& replica) {
  const State& state = step.state;
  const Node& primary = group.primary;
  if (state.tilted_since || group.is_failing_over() || replica.is_down() || primary.is_down() ||
      !primary.report.is_primary ||
      step.has_passed(2 * state.timing.info_period, primary.reported_at)) {
    return;
  }
  const Report& report = replica.report;
  const int64_t patience =
      report.is_primary ? 4 * state.timing.publish_period : group.options.failover_timeout;
  if (!step.has_passed(patience, replica.steady_since)) return;
  if (!report.is_primary && follows(step, replica, primary)) return;
  step.note(report.is_primary ? "+convert-to-slave" : "+fix-slave-config", group, replica);
  replica.steady_since = step.now;
  reconfigure(step, group, replica, &primary);
}

void start_afresh(Step& step, Group& group, Address primary) {
  step.hang_up(group.primary);
  for (Node& replica : group.replicas) step.hang_up(replica);
  group.primary = Node(Kind::kPrimary, std::move(primary), step.now);
  group.replicas.clear();
  group.failover = {};
  group.agreed_down_since.reset();
  group.next_attempt = kLongAgo;
  forget_opinions(group);
  step.state.is_unsaved = true;
}

}  // namespace

void take_report(Step& step, Group& group, Node& node, const std::string& info) {
  const Report before = node.report;
  node.report.update(info);
  node.info = info;
  node.reported_at = step.now;

  const Report& report = node.report;
  if (!before.run_id.empty() && before.run_id != report.run_id) {
    node.rebooted_at = step.now;
    step.note("+reboot", group, node);
    // A replica that comes back as a primary may be empty. What it said before must not get it
    // promoted.
    if (node.kind == Kind::kReplica && report.is_primary) {
      node.report.priority = 0;
      node.report.offset = 0;
    }
  }
  if (report.is_primary != before.is_primary) {
    node.role_since = node.steady_since = step.now;
    const bool is_expected = report.is_primary == (node.kind == Kind::kPrimary);
    step.note(is_expected ? "+role-change" : "-role-change", group, node,
              report.is_primary ? "new reported role is master" : "new reported role is slave");
  }
  if (report.primary != before.primary) node.steady_since = step.now;

  if (node.kind == Kind::kPrimary) {
    discover_replicas(step, group);
  } else {
    correct_stray(step, group, node);
  }
}

void discover_replicas(Step& step, Group& group) {
  if (!group.primary.report.is_primary) return;
  for (const Address& address : group.primary.report.replicas) {
    if (step.knows(address.host)) add_replica(step, group, address);
  }
}

void take_hello(Step& step, Bytes text) {
  const std::optional<Hello> hello = Hello::parse(text);
  Group* group = hello ? step.state.find(hello->group) : nullptr;
  if (!hello || group == nullptr || hello->sender_id == step.state.id) return;
  const Node* peer = step.knows(hello->sender.host) ? meet_peer(step, *group, *hello) : nullptr;
  if (peer == nullptr) return;
  raise_epoch(step, *group, std::max(hello->current_epoch, hello->config_epoch));
  if (hello->config_epoch <= group->config_epoch || !step.knows(hello->primary.host)) return;

  // The configuration of the highest epoch wins, even over a failover that is under way here.
  group->config_epoch = hello->config_epoch;
  group->failover = {};
  step.state.is_unsaved = true;
  if (step.state.is_same(hello->primary, group->primary.address)) return;
  step.warn("+config-update-from", *group, *peer);
  run_reconfig_script(step, *group, "observer", Node(Kind::kPrimary, hello->primary, step.now));
  switch_primary(step, *group, hello->primary);
}

void switch_primary(Step& step, Group& group, Address address) {
  const State& state = step.state;
  const std::string old_host = state.host_of(group.primary);
  std::vector<Address> servers;
  servers.reserve(group.replicas.size() + 1);
  for (const Node& replica : group.replicas) servers.push_back(replica.address);
  servers.push_back(group.primary.address);

  start_afresh(step, group, std::move(address));
  step.warn_that("+switch-master", &group,
                 fmt::format("{} {} {} {} {}", group.name, old_host, servers.back().port,
                             state.host_of(group.primary), group.primary.address.port));
  for (const Address& server : servers) add_replica(step, group, server);
}

void reset_group(Step& step, Group& group) {
  for (Node& peer : group.peers) step.hang_up(peer);
  group.peers.clear();
  start_afresh(step, group, group.current_primary().address);
  step.warn("+reset-master", group, group.primary);
}

}  // namespace keel::sentinel

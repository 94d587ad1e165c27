#include "gossip.hpp"

#include <algorithm>

#include "health.hpp"
#include "keel/random.hpp"
#include "membership.hpp"

namespace keel::cluster {
namespace {

constexpr int64_t kSamplePeriod = 1000;
constexpr int kSampleSize = 5;
constexpr size_t kFewestRumors = 3;
constexpr size_t kMostBans = 1024;

// By how much another node's clock may be ahead, for its rumors to count.
constexpr int64_t kClockTolerance = 500;

uint32_t to_seconds(const State& state, int64_t uptime) {
  return std::max<int64_t>(0, (state.circumstances.time_at_start + uptime) / 1000);
}

// With a tenth of the nodes in each heartbeat, each is spoken of several times in a node timeout.
size_t usual_rumor_count(const State& state) {
  return std::max(kFewestRumors, state.nodes.size() / 10);
}

// So many nodes at random, and all suspects and newcomers, of which everyone should hear soon.
std::vector<Rumor> pick_rumors(const State& state, size_t wanted) {
  size_t left = state.nodes.size() - 1;
  std::vector<Rumor> rumors;
  rumors.reserve(wanted);
  for (const Node* node : state.nodes) {
    if (node == state.myself) continue;
    const bool is_drawn = random_below(left--) < wanted;
    wanted -= is_drawn ? 1 : 0;
    if (!is_drawn && node->health != Health::kSuspected && !node->is_newcomer) continue;
    // A node that is gone and has no slot is left to be forgotten.
    if (node->is_in_handshake || (node->is_well() && !node->is_connected && !node->is_voter())) {
      continue;
    }
    rumors.push_back({node->id, node->address, node->flags(),
                      to_seconds(state, node->pinged_at.value_or(kLongAgo)),
                      to_seconds(state, node->answered_at)});
  }
  return rumors;
}

// Redis 7.0 logs a warning for each extension that it does not know.
Heartbeat compose(const Step& step, bool with_extensions, bool tells_all = false) {
  const Node& me = step.me();
  Heartbeat heartbeat;
  heartbeat.rumors =
      pick_rumors(step.state, tells_all ? step.state.nodes.size() : usual_rumor_count(step.state));
  heartbeat.hostname = me.hostname;
  if (!with_extensions) return heartbeat;
  heartbeat.nickname = me.nickname;
  heartbeat.shard = me.leader().shard;
  for (const auto& [id, until] : step.state.banned_until) {
    if (heartbeat.bans.size() == kMostBans) break;
    if (until > step.now) heartbeat.bans.push_back({id, (until - step.now) / 1000});
  }
  return heartbeat;
}

void ping(Step& step, Node& node, bool with_extensions) {
  if (!node.pinged_at) node.pinged_at = step.now;
  step.send(node.outbound, step.header(node.must_meet ? Kind::kMeet : Kind::kPing),
            compose(step, with_extensions, node.is_newcomer));
}

bool can_be_pinged(const Node& node) { return node.is_connected && !node.pinged_at; }

// Of a few nodes, the one that has been silent longest.
void ping_at_random(Step& step) {
  Node* chosen = nullptr;
  for (int drawn = 0; drawn < kSampleSize; ++drawn) {
    Node& node = step.state.nodes.random();
    if (can_be_pinged(node) && (chosen == nullptr || node.answered_at < chosen->answered_at)) {
      chosen = &node;
    }
  }
  if (chosen != nullptr) probe(step, *chosen);
}

// An answer to another node saves this one a ping, which keeps a large cluster's traffic down.
void take_sign_of_life(const Step& step, Node& node, const Rumor& rumor) {
  if (node.pinged_at || !node.is_well() || !node.reports.empty() || node.must_meet) return;
  const int64_t at = int64_t{rumor.answered_at} * 1000 - step.state.circumstances.time_at_start;
  if (at <= step.now + kClockTolerance) node.answered_at = std::max(node.answered_at, at);
}

}  // namespace

void tend_gossip(Step& step) {
  State& state = step.state;
  if (state.has_news) announce(step);
  if (step.has_passed(kSamplePeriod, state.sampled_at)) {
    state.sampled_at = step.now;
    ping_at_random(step);
  }
  const int64_t interval =
      state.policy.ping_interval != 0 ? state.policy.ping_interval : step.node_timeout() / 2;
  for (Node* node : state.nodes) {
    if (can_be_pinged(*node) && step.has_passed(interval, node->answered_at)) {
      probe(step, *node);
    }
  }
}

// It has the extensions whatever the other end is: that is how two nodes learn that both know them.
void greet(Step& step, Node& node) { ping(step, node, true); }

void probe(Step& step, Node& node) {
  if (node.is_connected) ping(step, node, node.knows_extensions);
}

void answer_ping(Step& step, LinkId link, const Heartbeat& ping) {
  step.send(link, step.header(Kind::kPong), compose(step, ping.shard.has_value()));
}

void inform(Step& step, const std::vector<Node*>& nodes) {
  for (const bool with_extensions : {true, false}) {
    std::vector<Node*> group = nodes;
    std::erase_if(group, [=](Node* node) { return node->knows_extensions != with_extensions; });
    if (!group.empty()) step.send(group, step.header(Kind::kPong), compose(step, with_extensions));
  }
}

// A newcomer is told of all nodes and they of it, where rumors would take a minute in a large
// cluster.
void announce(Step& step) {
  const Nodes& nodes = step.state.nodes;
  step.state.has_news = false;
  inform(step, {nodes.begin(), nodes.end()});
  for (Node* node : nodes) {
    if (node->is_newcomer) probe(step, *node);
    node->is_newcomer = false;
  }
}

void take_rumors(Step& step, Node* sender, const std::vector<Rumor>& rumors) {
  for (const Rumor& rumor : rumors) {
    Node* const node = take_whereabouts(step, rumor);
    if (node == nullptr || sender == nullptr || node == sender) continue;
    const bool is_silent = (rumor.flags & (flag::kSuspected | flag::kFailed)) != 0;
    take_report(step, *node, *sender, is_silent);
    if (!is_silent) take_sign_of_life(step, *node, rumor);
  }
}

}  // namespace keel::cluster

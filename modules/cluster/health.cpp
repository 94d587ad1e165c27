#include "health.hpp"

#include <algorithm>

#include "gossip.hpp"
#include "membership.hpp"

namespace keel::cluster {
namespace {

constexpr int64_t kShortestRejoinDelay = 500;
constexpr int64_t kLongestRejoinDelay = 5000;

bool is_fresh(const Step& step, const Node::Report& report) {
  return !step.has_passed(2 * step.node_timeout(), report.at);
}

void mark_failed(Step& step, Node& node) {
  node.health = Health::kFailed;
  node.failed_at = step.now;
  step.state.is_unsaved = true;
}

void seek_agreement(Step& step, Node& node) {
  if (node.health != Health::kSuspected) return;
  if (count_reports(step, node) + (step.me().is_voter() ? 1 : 0) < step.state.quorum()) return;
  step.note("Marking node {} as failing (quorum reached).", node.title());
  mark_failed(step, node);
  step.broadcast(step.header(Kind::kFail), Obituary{node.id});
}

// Any message counts: an answer may be stuck behind much that is published.
bool is_overdue(const Step& step, const Node& node) {
  return node.pinged_at &&
         step.has_passed(step.node_timeout(), std::max(*node.pinged_at, node.heard_at));
}

}  // namespace

void tend_health(Step& step) {
  std::vector<Node*> heirs;
  for (Node* node : step.state.nodes) {
    std::erase_if(node->reports, [&step](const auto& report) { return !is_fresh(step, report); });
    if (!node->is_well() || node->is_in_handshake || !is_overdue(step, *node)) continue;
    step.log(KEEL_LOG_VERBOSE, "Node {} does not answer", node->title());
    node->health = Health::kSuspected;
    heirs.insert(heirs.end(), node->replicas.begin(), node->replicas.end());
    seek_agreement(step, *node);
  }
  // The reports meet at the replicas at once, where rumors would take up to half a node timeout.
  if (step.me().is_voter()) inform(step, heirs);
}

void take_answer(Step& step, Node& node) {
  node.pinged_at.reset();
  node.answered_at = step.now;
  if (node.has_failed()) {
    // Its replicas may be in the midst of replacing it.
    if (node.is_voter() && !step.has_passed(2 * step.node_timeout(), node.failed_at)) return;
    step.note("Clear FAIL state for node {}: it is reachable again.", node.title());
    step.state.is_unsaved = true;
  }
  node.health = Health::kWell;
}

void take_report(Step& step, Node& node, Node& reporter, bool is_silent) {
  const bool is_repeated = std::erase_if(node.reports, [&reporter](const Node::Report& report) {
                             return report.reporter == &reporter;
                           }) > 0;
  if (!is_silent || !reporter.is_voter()) return;
  if (!is_repeated) {
    step.log(KEEL_LOG_VERBOSE, "Node {} reported node {} as not reachable.", reporter.title(),
             node.title());
  }
  node.reports.push_back({&reporter, step.now});
  seek_agreement(step, node);
}

void take_obituary(Step& step, const Node& sender, const Obituary& obituary) {
  Node* const node = find_peer(step.state, obituary.node);
  if (node == nullptr || node->has_failed()) return;
  step.note("FAIL message received from {} about {}", sender.title(), node->title());
  mark_failed(step, *node);
}

size_t count_reports(const Step& step, const Node& node) {
  return std::ranges::count_if(node.reports, [&step](const Node::Report& report) {
    return is_fresh(step, report) && report.reporter->is_voter();
  });
}

void assess_cluster(Step& step) {
  State& state = step.state;
  size_t served = 0;
  size_t voters = 0;
  size_t reachable = 0;
  for (const Node* node : state.nodes) {
    if (!node->is_voter()) continue;
    ++voters;
    reachable += node->is_well() ? 1 : 0;
    served += node->has_failed() ? 0 : node->slot_count;
  }
  const bool has_majority = reachable > voters / 2;
  // The majority may have replaced this node meanwhile, and needs a moment to say so.
  if (!has_majority && voters > 0) {
    state.down_until =
        step.now + std::clamp(step.node_timeout(), kShortestRejoinDelay, kLongestRejoinDelay);
  }
  const bool is_up = has_majority &&
                     (served == kSlotCount || !state.policy.requires_full_coverage) &&
                     (step.me().is_replica || step.now >= state.down_until);
  if (std::exchange(state.is_up, is_up) == is_up) return;
  step.log(is_up ? KEEL_LOG_NOTICE : KEEL_LOG_WARNING, "Cluster state changed: {}",
           is_up ? "ok" : "fail");
}

}  // namespace keel::cluster

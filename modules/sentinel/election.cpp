#include "election.hpp"

#include <algorithm>

#include "keel/random.hpp"

namespace keel::sentinel {
namespace {

// Sentinels that stand at the same moment split the vote, so each waits a while of its own.
int64_t hesitation(const State& state) {
  return static_cast<int64_t>(random_below((state.timing.ask_period / 2) + 1));
}

}  // namespace

void raise_epoch(Step& step, const Group& group, int64_t epoch) {
  if (epoch <= step.state.epoch) return;
  step.state.epoch = epoch;
  step.state.is_unsaved = true;
  step.warn_that("+new-epoch", &group, std::to_string(epoch));
}

void gather_opinions(Step& step, Group& group) {
  const State& state = step.state;
  const bool is_candidate = group.failover.stage == Stage::kElecting;
  if (!group.primary.is_down() || (is_candidate && state.is_unsaved)) return;
  for (Node& peer : group.peers) {
    if (!step.is_due(peer.commands, Question::kOpinion, state.timing.ask_period)) continue;
    step.ask(group, peer.commands, Question::kOpinion,
             {"SENTINEL", "is-master-down-by-addr", state.host_of(group.primary),
              std::to_string(group.primary.address.port),
              std::to_string(is_candidate ? group.failover.epoch : state.epoch),
              is_candidate ? state.id : "*"});
  }
}

void take_opinion(Step& step, Node& peer, const Answer& answer) {
  const Words& words = answer.elements;
  const auto epoch = words.size() == 3 ? parse_between(words[2], 0, kLastEpoch) : std::nullopt;
  if (!epoch) return;
  peer.agreed_at = words[0] == "1" ? step.now : kLongAgo;
  if (words[1] != "*" && is_name(words[1])) peer.vote = {words[1], *epoch};
}

void forget_opinions(Group& group) {
  for (Node& peer : group.peers) {
    peer.agreed_at = kLongAgo;
    for (Link::Pending& pending : peer.commands.pending) {
      if (pending.question == Question::kOpinion) pending.question = Question::kOther;
    }
  }
}

bool agrees(const State& state, const Node& peer, int64_t now) {
  return now - peer.agreed_at <= 5 * state.timing.ask_period;
}

void judge_primary(Step& step, Group& group) {
  const int64_t count = 1 + std::ranges::count_if(group.peers, [&](const Node& peer) {
                          return agrees(step.state, peer, step.now);
                        });
  const bool is_down = group.primary.is_down() && count >= group.options.quorum;
  if (is_down == group.agreed_down_since.has_value()) return;
  if (is_down) {
    group.agreed_down_since = step.now;
    group.next_attempt = std::max(group.next_attempt, step.now + hesitation(step.state));
    step.warn("+odown", group, group.primary,
              fmt::format("#quorum {}/{}", count, group.options.quorum));
  } else {
    group.agreed_down_since.reset();
    step.warn("-odown", group, group.primary);
  }
}

void consider_vote(Step& step, Group& group, const Vote& wanted) {
  raise_epoch(step, group, wanted.epoch);
  if (wanted.epoch < step.state.epoch || wanted.epoch <= group.vote.epoch) return;
  group.vote = wanted;
  step.state.is_unsaved = true;
  // Whoever wins gets the time to finish.
  group.next_attempt = step.now + (2 * group.options.failover_timeout) + hesitation(step.state);
  step.warn_that("+vote-for-leader", &group, fmt::format("{} {}", wanted.leader, wanted.epoch));
}

const Group* answer_candidate(Step& step, const Address& primary, const Vote& wanted) {
  if (is_name(primary.host)) step.knows(primary.host);
  for (auto& [name, group] : step.state.groups) {
    if (!step.state.is_same(group.primary.address, primary)) continue;
    if (wanted.leader != "*") consider_vote(step, group, wanted);
    return &group;
  }
  return nullptr;
}

bool has_won(const State& state, const Group& group) {
  const auto is_for_us = [&](const Vote& vote) {
    return vote.epoch == group.failover.epoch && vote.leader == state.id;
  };
  // A candidate that has since voted in a later epoch has given way.
  if (!is_for_us(durable_vote(state, group))) return false;
  const int64_t votes = 1 + std::ranges::count_if(group.peers, is_for_us, &Node::vote);
  return votes >= std::max(group.majority(), group.options.quorum);
}

Vote durable_vote(const State& state, const Group& group) {
  return state.is_unsaved ? Vote() : group.vote;
}

}  // namespace keel::sentinel

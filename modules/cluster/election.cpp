#include "election.hpp"

#include <algorithm>

#include "gossip.hpp"
#include "keel/random.hpp"
#include "ownership.hpp"

namespace keel::cluster {
namespace {

// A replica waits for the news of the failure to reach all voters, then for a random while so as
// not to tie with another, then once more for each replica that has more data.
constexpr int64_t kNewsDelay = 500;
constexpr int64_t kRandomDelay = 500;
constexpr int64_t kRankDelay = 1000;

constexpr int64_t kShortestBallot = 2000;

int64_t ballot_period(const Step& step) {
  return std::max(2 * step.node_timeout(), kShortestBallot);
}

bool is_manual(const State& state) { return state.handover && state.handover->may_stand; }

// The link was bound to be silent for the node timeout before the failure was known.
bool has_fresh_data(const Step& step) {
  const Policy& policy = step.state.policy;
  const int64_t silence = step.now - step.state.circumstances.primary_heard_at;
  return policy.validity_factor == 0 ||
         silence - policy.node_timeout <=
             policy.replication_ping_period + policy.node_timeout * policy.validity_factor;
}

bool may_stand(const Step& step) {
  const Node* primary = step.me().primary;
  if (primary == nullptr || primary->slot_count == 0) return false;
  return is_manual(step.state) ||
         (primary->has_failed() && !step.me().never_fails_over && has_fresh_data(step));
}

size_t rank_of(const Node& replica) {
  return std::ranges::count_if(replica.primary->replicas, [&replica](const Node* rival) {
    return rival->offset > replica.offset && !rival->never_fails_over && !rival->has_failed();
  });
}

void plan(Step& step) {
  Election& election = step.state.election.emplace(Election{.starts_at = step.now});
  if (is_manual(step.state)) return;
  election.starts_at += kNewsDelay + static_cast<int64_t>(random_below(kRandomDelay));
  step.note("Planning an election, with offset {}", step.me().offset);
  inform(step, step.me().primary->replicas);
}

void ask_for_votes(Step& step, Election& election) {
  State& state = step.state;
  take_epoch(state, next_epoch(state.current_epoch));
  election.epoch = state.current_epoch;
  election.starts_at = step.now;
  election.retry_at = step.now + 2 * ballot_period(step);
  step.note("Starting a failover election for epoch {}.", election.epoch);
  Header request = step.header(Kind::kVoteRequest);
  request.is_forced = is_manual(state);
  step.broadcast(request);
}

// Returns why not, or nothing.
Bytes objection_to(const Step& step, const Node& candidate, const Header& header) {
  const State& state = step.state;
  const Node* primary = candidate.primary;
  if (header.current_epoch < state.current_epoch) return "its epoch is past";
  if (state.last_vote_epoch == state.current_epoch) return "I have voted in this epoch";
  if (primary == nullptr) return "I know of no primary of it";
  if (find_newer_owner(state, header.slots, header.config_epoch) != nullptr) {
    return "its slots have a newer owner";
  }
  if (header.is_forced) return {};
  if (!primary->has_failed()) return "its primary is up";
  // The last winner needs time to be heard.
  if (primary->voted_for != candidate.id &&
      !step.has_passed(2 * step.node_timeout(), primary->voted_at)) {
    return "I have just voted for another replica of its primary";
  }
  return {};
}

// Two bids in one epoch may split the votes. There is no use in waiting long to find that out.
void notice_rival(Step& step, Epoch epoch) {
  std::optional<Election>& election = step.state.election;
  if (election && election->epoch == epoch) {
    election->retry_at = std::min(election->retry_at, step.now + kNewsDelay);
  }
}

}  // namespace

void tend_election(Step& step) {
  std::optional<Election>& election = step.state.election;
  if (!may_stand(step)) {
    election.reset();
    return;
  }
  if (!election || (election->epoch != 0 && step.now >= election->retry_at)) plan(step);
  if (election->epoch != 0) return;
  if (!is_manual(step.state)) election->rank = std::max(election->rank, rank_of(step.me()));
  if (step.now >= election->starts_at + static_cast<int64_t>(election->rank) * kRankDelay) {
    ask_for_votes(step, *election);
  }
}

void take_vote_request(Step& step, const Node& candidate, const Header& header) {
  State& state = step.state;
  notice_rival(step, header.current_epoch);
  if (!step.me().is_voter()) return;
  if (const Bytes objection = objection_to(step, candidate, header); !objection.empty()) {
    step.note("Failover auth denied to {}: {}", candidate.title(), objection);
    return;
  }
  state.last_vote_epoch = state.current_epoch;
  state.is_unsaved = true;
  candidate.primary->voted_at = step.now;
  candidate.primary->voted_for = candidate.id;
  step.note("Failover auth granted to {} for epoch {}", candidate.title(), state.current_epoch);
  step.send(candidate, step.header(Kind::kVote));
}

void take_vote(Step& step, const Node& voter, const Header& header) {
  std::optional<Election>& election = step.state.election;
  if (!election || election->epoch == 0 || header.current_epoch < election->epoch) return;
  if (!voter.is_voter() || !may_stand(step)) return;
  if (step.has_passed(ballot_period(step), election->starts_at)) return;
  std::vector<Id>& voters = election->voters;
  if (std::ranges::find(voters, voter.id) == voters.end()) voters.push_back(voter.id);
  if (voters.size() < step.state.quorum()) return;
  step.note("Failover election won: I'm the new master, with epoch {}.", election->epoch);
  succeed_primary(step, election->epoch);
}

}  // namespace keel::cluster

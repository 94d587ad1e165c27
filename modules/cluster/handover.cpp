#include "handover.hpp"

#include "election.hpp"
#include "gossip.hpp"
#include "ownership.hpp"

namespace keel::cluster {
namespace {

constexpr int64_t kHandoverPeriod = 5000;

// The primary waits longer, so that it takes no write while the replica may still win.
constexpr int64_t kPausePeriod = 2 * kHandoverPeriod;

// The offsets say nothing until the first sync is over: both may be 0.
bool has_caught_up(const State& state) {
  const std::optional<int64_t>& final_offset = state.handover->final_offset;
  return final_offset && state.circumstances.is_replicating && state.me().offset >= *final_offset;
}

void stand(Step& step) {
  step.state.handover->may_stand = true;
  step.state.election.reset();
  tend_election(step);
}

}  // namespace

void begin_handover(Step& step, HandoverMode mode) {
  State& state = step.state;
  if (mode == HandoverMode::kTakeover) {
    step.note("Taking over the master (user request).");
    succeed_primary(step, next_epoch(state.current_epoch));
    return;
  }
  step.note("Manual failover user request accepted.");
  state.handover = Handover{.ends_at = step.now + kHandoverPeriod};
  if (mode == HandoverMode::kForce) {
    stand(step);
  } else {
    step.send(*step.me().primary, step.header(Kind::kHandoverRequest));
  }
}

void tend_handover(Step& step) {
  std::optional<Handover>& handover = step.state.handover;
  if (!handover) return;
  if (step.now > handover->ends_at) {
    step.log(KEEL_LOG_WARNING, "Manual failover timed out.");
    handover.reset();
  } else if (handover->successor != nullptr) {
    inform(step, {handover->successor});
  } else if (!handover->may_stand && has_caught_up(step.state)) {
    step.note("All master replication stream processed, manual failover can start.");
    stand(step);
  }
}

void take_handover_request(Step& step, Node& sender) {
  if (sender.primary != step.state.myself || step.me().is_replica) return;
  step.note("Manual failover requested by replica {}.", sender.title());
  step.state.handover = Handover{.ends_at = step.now + kPausePeriod, .successor = &sender};
}

void take_final_offset(Step& step, const Node& sender) {
  std::optional<Handover>& handover = step.state.handover;
  if (!handover || &sender != step.me().primary) return;
  handover->final_offset = sender.offset;
  tend_handover(step);
}

}  // namespace keel::cluster

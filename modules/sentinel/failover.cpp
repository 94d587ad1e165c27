#include "failover.hpp"

#include <algorithm>
#include <tuple>

#include "election.hpp"
#include "health.hpp"
#include "membership.hpp"

namespace keel::sentinel {
namespace {

// How long the selection waits for the replicas' latest offsets.
constexpr int64_t kSelectionPatience = 1000;

void enter(Step& step, Group& group, Stage stage) {
  group.failover.stage = stage;
  group.failover.stage_since = step.now;
}

void give_up(Step& step, Group& group, Bytes event) {
  step.warn(event, group, group.primary);
  group.failover = {};
}

bool is_overdue(const Step& step, const Group& group) {
  return step.has_passed(group.options.failover_timeout, group.failover.stage_since);
}

void crash_if_asked(Step& step, Crash moment) {
  if ((step.state.simulated_crashes & moment) != 0) step.actions.emplace_back(action::Crash{});
}

void run_in(Step& step, Group& group, int64_t epoch) {
  group.failover.epoch = epoch;
  consider_vote(step, group, {step.state.id, epoch});
  for (Node& peer : group.peers) peer.commands.asked_at.erase(Question::kOpinion);
}

void stand(Step& step, Group& group, bool is_forced) {
  const int64_t epoch = step.state.epoch + 1;
  raise_epoch(step, group, epoch);
  step.warn("+try-failover", group, group.primary);
  group.failover = {.is_forced = is_forced};
  run_in(step, group, epoch);
  enter(step, group, Stage::kElecting);
}

void await_election(Step& step, Group& group) {
  const State& state = step.state;
  if (group.failover.is_forced ? !state.is_unsaved : has_won(state, group)) {
    step.warn("+elected-leader", group, group.primary);
    crash_if_asked(step, kCrashAfterElection);
    step.warn("+failover-state-select-slave", group, group.primary);
    enter(step, group, Stage::kSelecting);
    for (Node& replica : group.replicas) {
      step.ask(group, replica.commands, Question::kInfo, {"INFO"});
    }
  } else if (is_overdue(step, group) ||
             step.has_passed(state.timing.election_timeout, group.failover.stage_since)) {
    give_up(step, group, "-failover-abort-not-elected");
  } else if (state.epoch > group.failover.epoch && group.vote.leader == state.id) {
    // All groups share the epoch, and nobody votes in one that another's election has left behind.
    run_in(step, group, state.epoch);
  }
}

bool is_fit(const Step& step, const Group& group, const Node& replica) {
  const Timing& timing = step.state.timing;
  const int64_t recent = 5 * std::max(timing.ping_period, Timing().ping_period);
  const int64_t report_life =
      group.primary.is_down() ? recent : std::max(recent, 3 * timing.info_period);
  const int64_t outage = step.now - group.primary.down_since.value_or(step.now);
  return replica.is_usable() && replica.report.priority != 0 &&
         !step.has_passed(recent, replica.alive_at) &&
         !step.has_passed(report_life, replica.reported_at) &&
         replica.report.unlinked_for <= outage + (10 * group.options.down_after);
}

void select_replica(Step& step, Group& group) {
  const auto is_awaited = [](const Node& replica) {
    return replica.is_usable() && replica.commands.awaits(Question::kInfo);
  };
  if (std::ranges::any_of(group.replicas, is_awaited) &&
      !step.has_passed(kSelectionPatience, group.failover.stage_since)) {
    return;
  }
  const std::optional<size_t> best = best_replica(step, group);
  if (!best) {
    give_up(step, group, "-failover-abort-no-good-slave");
    return;
  }
  Node& chosen = group.replicas[*best];
  group.failover.chosen = *best;
  step.warn("+selected-slave", group, chosen);
  step.note("+failover-state-send-slaveof-noone", group, chosen);
  reconfigure(step, group, chosen, nullptr);
  step.note("+failover-state-wait-promotion", group, chosen);
  enter(step, group, Stage::kPromoting);
}

void await_promotion(Step& step, Group& group) {
  Node& chosen = group.replicas[group.failover.chosen];
  if (!chosen.report.is_primary) {
    if (is_overdue(step, group)) {
      give_up(step, group, "-failover-abort-slave-timeout");
    } else if (chosen.commands.is_open && chosen.commands.dialed_at > chosen.told_at) {
      reconfigure(step, group, chosen, nullptr);  // the order may have been lost with its link
    }
    return;
  }
  group.config_epoch = group.failover.epoch;
  step.state.is_unsaved = true;
  enter(step, group, Stage::kRedirecting);
  for (Node& replica : group.replicas) replica.progress = Progress::kUntold;
  chosen.progress = Progress::kDone;
  step.warn("+promoted-slave", group, chosen);
  crash_if_asked(step, kCrashAfterPromotion);
  step.warn("+failover-state-reconf-slaves", group, group.primary);
  run_reconfig_script(step, group, "leader", chosen);
  announce_configuration(step, group);
}

void track_progress(Step& step, const Group& group, Node& replica) {
  if (replica.progress == Progress::kTold) {
    if (follows(step, replica, group.current_primary())) {
      replica.progress = Progress::kSyncing;
      step.note("+slave-reconf-inprog", group, replica);
    } else if (step.has_passed(step.state.timing.replica_reconf_timeout, replica.told_at)) {
      replica.progress = Progress::kDone;  // from here on it is a stray like any other
      step.note("-slave-reconf-sent-timeout", group, replica);
    }
  }
  if (replica.progress == Progress::kSyncing && replica.report.is_linked) {
    replica.progress = Progress::kDone;
    step.note("+slave-reconf-done", group, replica);
  }
}

void redirect_replicas(Step& step, Group& group) {
  const Node& promoted = group.current_primary();
  const bool is_late = is_overdue(step, group);
  const auto is_left = [](const Node& replica) {
    return replica.progress != Progress::kDone && !replica.is_down();
  };
  for (Node& replica : group.replicas) track_progress(step, group, replica);
  int64_t busy = std::ranges::count_if(group.replicas, [&](const Node& replica) {
    return is_left(replica) && replica.progress != Progress::kUntold;
  });
  for (Node& replica : group.replicas) {
    if (replica.progress != Progress::kUntold || !replica.is_usable()) continue;
    if (busy++ >= group.options.parallel_syncs && !is_late) break;
    reconfigure(step, group, replica, &promoted);
    replica.progress = Progress::kTold;
    step.note(is_late ? "+slave-reconf-sent-be" : "+slave-reconf-sent", group, replica);
  }
  if (std::ranges::any_of(group.replicas, is_left) && !promoted.is_down()) {
    if (!is_late) return;
    step.warn("+failover-end-for-timeout", group, group.primary);
  }
  step.warn("+failover-end", group, group.primary);
  switch_primary(step, group, promoted.address);
}

}  // namespace

void start_failover_if_due(Step& step, Group& group) {
  if (!group.is_failing_over() && group.agreed_down_since && step.now >= group.next_attempt &&
      step.state.epoch < kLastEpoch) {
    stand(step, group, false);
  }
}

void advance_failover(Step& step, Group& group) {
  const Stage& stage = group.failover.stage;
  if (stage == Stage::kElecting) await_election(step, group);
  if (stage == Stage::kSelecting) select_replica(step, group);
  if (stage == Stage::kPromoting) await_promotion(step, group);
  if (stage == Stage::kRedirecting) redirect_replicas(step, group);
}

Result<> force_failover(Step& step, Group& group) {
  if (group.is_failing_over()) return fail("INPROG Failover already in progress");
  if (!best_replica(step, group)) return fail("NOGOODSLAVE No suitable replica to promote");
  if (step.state.epoch >= kLastEpoch) return fail("ERR The epoch cannot go any higher");
  stand(step, group, true);
  return {};
}

std::optional<size_t> best_replica(const Step& step, const Group& group) {
  const auto rank = [&group](size_t position) {
    const Report& report = group.replicas[position].report;
    return std::tuple(report.priority, -report.offset, Bytes(report.run_id));
  };
  std::optional<size_t> best;
  for (size_t i = 0; i < group.replicas.size(); ++i) {
    if (is_fit(step, group, group.replicas[i]) && (!best || rank(i) < rank(*best))) best = i;
  }
  return best;
}

// Its clients are cut off, so that they ask a Sentinel where to go now.
void reconfigure(Step& step, const Group& group, Node& server, const Node* primary) {
  const auto tell = [&](Words command) {
    step.ask(group, server.commands, Question::kReconfigure, std::move(command));
  };
  tell({"MULTI"});
  if (primary != nullptr) {
    tell({"SLAVEOF", step.state.host_of(*primary), std::to_string(primary->address.port)});
  } else {
    tell({"SLAVEOF", "NO", "ONE"});
  }
  tell({"CONFIG", "REWRITE"});
  tell({"CLIENT", "KILL", "TYPE", "normal"});
  tell({"CLIENT", "KILL", "TYPE", "pubsub"});
  tell({"EXEC"});
  step.ask(group, server.commands, Question::kInfo, {"INFO"});
  server.told_at = step.now;
}

bool follows(Step& step, const Node& replica, const Node& primary) {
  const Report& report = replica.report;
  if (report.is_primary) return false;
  if (is_name(report.primary.host)) step.knows(report.primary.host);
  return step.state.is_same(report.primary, primary.address);
}

void run_reconfig_script(Step& step, const Group& group, Bytes role, const Node& promoted) {
  if (group.options.reconfig_script.empty()) return;
  const State& state = step.state;
  step.actions.emplace_back(
      action::RunScript{{group.options.reconfig_script, group.name, std::string(role), "start",
                         state.host_of(group.primary), std::to_string(group.primary.address.port),
                         state.host_of(promoted), std::to_string(promoted.address.port)}});
}

}  // namespace keel::sentinel

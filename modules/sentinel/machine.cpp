#include "machine.hpp"

#include "election.hpp"
#include "failover.hpp"
#include "health.hpp"
#include "keel/text.hpp"
#include "membership.hpp"

namespace keel::sentinel {
namespace {

// Calls `visit` with the group, the node and the link, unless that has been hung up.
void with_link(State& state, LinkId id, const auto& visit) {
  const auto owner = state.group_of_link.find(id);
  if (owner == state.group_of_link.end()) return;
  Group& group = *state.find(owner->second);
  Node* found = nullptr;
  group.for_each_node([&](Node& node) {
    if (node.commands.id == id || node.hellos.id == id) found = &node;
  });
  if (found != nullptr) {
    visit(group, *found, found->commands.id == id ? found->commands : found->hellos);
  }
}

// After a stall every node looks silent, so the Sentinel only gathers news for a while.
void check_tilt(Step& step) {
  State& state = step.state;
  if (step.has_passed(state.timing.tilt_trigger, state.ticked_at.value_or(step.now))) {
    state.tilted_since = step.now;
    step.warn_that("+tilt", nullptr, "#tilt mode entered");
  } else if (state.tilted_since && step.has_passed(state.timing.tilt_period, *state.tilted_since)) {
    state.tilted_since.reset();
    step.warn_that("-tilt", nullptr, "#tilt mode exited");
  }
  state.ticked_at = step.now;
}

void act(Step& step, Group& group) {
  if (step.state.tilted_since) return;
  judge_primary(step, group);
  advance_failover(step, group);
  gather_opinions(step, group);
}

void take(Step& step, const message::Tick& /*tick*/) {
  check_tilt(step);
  for (auto& [name, group] : step.state.groups) {
    group.for_each_node([&step, &group = group](Node& node) {
      probe(step, group, node);
      if (!step.state.tilted_since) judge(step, group, node);
    });
    act(step, group);
  }
  if (step.state.tilted_since) return;
  // Last, and just before the state is saved. If a hello told the new epoch ahead of the request
  // for votes, another Sentinel could stand in the next one and fail the group over again.
  for (auto& [name, group] : step.state.groups) start_failover_if_due(step, group);
}

void take(Step& step, const message::Saved& /*saved*/) {
  step.state.is_unsaved = false;
  for (auto& [name, group] : step.state.groups) {
    if (group.failover.stage == Stage::kElecting) act(step, group);
  }
}

void take(Step& step, const message::Opened& opened) {
  with_link(step.state, opened.link, [&](Group& group, Node& node, Link& link) {
    link.is_open = true;
    link.heard_at = step.now;
    link.local_ip = opened.local_ip;
    // A name may have come to mean another machine.
    const auto ip = step.state.ips.find(node.address.host);
    if (ip != step.state.ips.end()) ip->second = opened.peer_ip;
    introduce(step, group, node, link);
    probe(step, group, node);
  });
}

void take(Step& step, const message::Closed& closed) {
  with_link(step.state, closed.link,
            [&](Group& /*group*/, Node& /*node*/, Link& link) { step.hang_up(link); });
}

void take_answer(Step& step, Group& group, Node& node, Link& link, const Answer& answer) {
  const Question question = link.pending.front().question;
  link.pending.erase(link.pending.begin());
  if (question == Question::kPing) {
    take_pong(step, group, node, answer);
  } else if (question == Question::kInfo && answer.marker == '$') {
    take_report(step, group, node, answer.text);
    if (group.is_failing_over()) act(step, group);
  } else if (question == Question::kOpinion) {
    take_opinion(step, node, answer);
    act(step, group);
  } else if (question == Question::kSubscribe && answer.is_error()) {
    step.hang_up(link);
  } else if (question == Question::kReconfigure && answer.is_error()) {
    step.warn("-reconf-refused", group, node, "#" + quote(answer.text));
  }
}

void take(Step& step, const message::Answered& answered) {
  with_link(step.state, answered.link, [&](Group& group, Node& node, Link& link) {
    link.heard_at = step.now;
    const Words& words = answered.answer.elements;
    if (!link.pending.empty()) {
      take_answer(step, group, node, link, answered.answer);
    } else if (&link == &node.hellos && words.size() == 3 && words[0] == "message") {
      take_hello(step, words[2]);
    } else {
      step.hang_up(link);
    }
  });
}

void take(Step& step, const message::Greeted& greeted) { take_hello(step, greeted.text); }

void take(Step& step, const message::LookedUp& found) {
  if (found.ip.empty()) {
    step.state.ips.erase(found.host);
    return;
  }
  std::string& ip = step.state.ips[found.host];
  if (ip.empty()) ip = found.ip;
  for (auto& [name, group] : step.state.groups) discover_replicas(step, group);
}

}  // namespace

Actions decide(State& state, int64_t now, const Message& message) {
  Step step{state, now};
  std::visit([&step](const auto& content) { take(step, content); }, message);
  return std::move(step.actions);
}

}  // namespace keel::sentinel

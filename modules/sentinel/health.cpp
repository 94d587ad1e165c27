#include "health.hpp"

#include <algorithm>

namespace keel::sentinel {
namespace {

void authenticate(Step& step, const Group& group, const Node& node, Link& link) {
  const GlobalOptions& global = step.state.options;
  std::string user = group.options.user;
  std::string password = group.options.password;
  if (node.kind == Kind::kPeer) {
    user = global.password.empty() ? "" : global.user;
    password = global.password.empty() ? step.state.own_password : global.password;
  }
  if (password.empty()) return;
  step.ask(group, link, Question::kOther,
           user.empty() ? Words{"AUTH", password} : Words{"AUTH", user, password});
}

// A connection can die without a sign, and only a new one tells that from a dead node.
bool is_stuck(const Step& step, const Group& group, const Node& node, const Link& link) {
  const Timing& timing = step.state.timing;
  if (!link.is_open || !step.has_passed(timing.min_link_reconnect_period, link.dialed_at)) {
    return false;
  }
  // This Sentinel's own hellos come back on that link.
  if (&link == &node.hellos) return step.has_passed(3 * timing.publish_period, link.heard_at);
  return !link.pending.empty() &&
         step.has_passed(group.options.down_after / 2, link.pending.front().since);
}

int64_t ping_period(const Step& step, const Group& group) {
  return std::min(step.state.timing.ping_period, group.options.down_after);
}

void keep_open(Step& step, const Group& group, const Node& node, Link& link) {
  if (is_stuck(step, group, node, link)) step.hang_up(link);
  if (link.id == 0 && step.has_passed(ping_period(step, group), link.dialed_at)) {
    step.dial(group, node, link);
  }
}

int64_t info_period(const Step& step, const Group& group, const Node& node) {
  const Timing& timing = step.state.timing;
  const bool is_urgent =
      node.kind == Kind::kReplica && (group.primary.is_down() || group.is_failing_over() ||
                                      node.report.is_primary || !node.report.is_linked);
  return is_urgent ? std::min(timing.info_period, timing.ping_period) : timing.info_period;
}

void say_hello(Step& step, const Group& group, Link& link) {
  const State& state = step.state;
  const GlobalOptions& options = state.options;
  const Node& primary = group.current_primary();
  const int64_t port = options.announced_port != 0 ? options.announced_port : state.own_port;
  const Hello hello{
      .sender = {options.announced_host.empty() ? link.local_ip : options.announced_host,
                 static_cast<uint16_t>(port)},
      .sender_id = state.id,
      .current_epoch = state.epoch,
      .group = group.name,
      .primary = {state.host_of(primary), primary.address.port},
      .config_epoch = group.config_epoch};
  step.ask(group, link, Question::kHello, {"PUBLISH", std::string(kHelloChannel), hello.text()});
}

bool seems_down(const Step& step, const Group& group, const Node& node) {
  const GroupOptions& options = group.options;
  if (node.silent_since && step.has_passed(options.down_after, *node.silent_since)) return true;
  if (node.kind != Kind::kPrimary) return false;
  if (options.reboot_down_after > 0 && node.rebooted_at &&
      step.has_passed(options.reboot_down_after, *node.rebooted_at)) {
    return true;
  }
  return !node.report.is_primary &&
         step.has_passed(options.down_after + (2 * step.state.timing.info_period), node.role_since);
}

}  // namespace

void introduce(Step& step, const Group& group, Node& node, Link& link) {
  const bool is_for_hellos = &link == &node.hellos;
  authenticate(step, group, node, link);
  const std::string name =
      fmt::format("sentinel-{:.8}-{}", step.state.id, is_for_hellos ? "pubsub" : "cmd");
  step.ask(group, link, Question::kOther, {"CLIENT", "SETNAME", name});
  if (is_for_hellos) {
    step.ask(group, link, Question::kSubscribe, {"SUBSCRIBE", std::string(kHelloChannel)});
  }
}

void probe(Step& step, const Group& group, Node& node) {
  Link& link = node.commands;
  keep_open(step, group, node, link);
  if (node.kind != Kind::kPeer) {
    keep_open(step, group, node, node.hellos);
    if (step.is_due(link, Question::kInfo, info_period(step, group, node))) {
      step.ask(group, link, Question::kInfo, {"INFO"});
    }
  }
  if (step.is_due(link, Question::kPing, ping_period(step, group))) {
    step.ask(group, link, Question::kPing, {"PING"});
  }
  if (!node.silent_since && (!link.is_open || link.awaits(Question::kPing))) {
    node.silent_since = step.now;
  }
  if (step.is_due(link, Question::kHello, step.state.timing.publish_period)) {
    say_hello(step, group, link);
  }
}

void announce_configuration(Step& step, Group& group) {
  group.for_each_node([&](Node& node) { say_hello(step, group, node.commands); });
}

void take_pong(Step& step, const Group& group, Node& node, const Answer& answer) {
  const auto is = [&answer](Bytes start) { return answer.text.starts_with(start); };
  node.answered_at = step.now;
  if (is("PONG")) node.rebooted_at.reset();
  if (is("PONG") || is("LOADING") || is("MASTERDOWN")) {
    node.alive_at = step.now;
    node.silent_since.reset();
  } else if (is("NOAUTH")) {
    step.hang_up(node.commands);  // the next link tries the password again
  } else if (is("BUSY") && node.is_down()) {
    step.ask(group, node.commands, Question::kOther, {"SCRIPT", "KILL"});
  }
}

void judge(Step& step, const Group& group, Node& node) {
  const bool is_down = seems_down(step, group, node);
  if (is_down == node.is_down()) return;
  node.down_since = is_down ? std::optional(step.now) : std::nullopt;
  node.steady_since = step.now;
  step.warn(is_down ? "+sdown" : "-sdown", group, node);
}

}  // namespace keel::sentinel

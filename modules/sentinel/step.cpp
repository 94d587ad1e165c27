#include "step.hpp"

#include <algorithm>

#include "keel/dialer.hpp"

namespace keel::sentinel {
namespace {

constexpr size_t kMostPending = 100;
constexpr size_t kMostNames = 10'000;
constexpr int64_t kShortestDialTimeout = 1000;

std::string describe(const State& state, const Group& group, const Node& node, Bytes detail) {
  std::string text = fmt::format("{} {} {} {}", word_for(node.kind), state.name_of(group, node),
                                 state.host_of(node), node.address.port);
  if (node.kind != Kind::kPrimary) {
    text += fmt::format(" @ {} {} {}", group.name, state.host_of(group.primary),
                        group.primary.address.port);
  }
  return detail.empty() ? text : fmt::format("{} {}", text, detail);
}

}  // namespace

void Step::dial(const Group& group, const Node& node, Link& link) {
  link.id = ++state.last_link;
  link.dialed_at = now;
  state.group_of_link.emplace(link.id, group.name);
  knows(node.address.host);
  const int64_t timeout = std::max(group.options.down_after / 2, kShortestDialTimeout);
  actions.emplace_back(action::Dial{link.id, node.address, timeout});
}

void Step::hang_up(Link& link) {
  if (link.id == 0) return;
  actions.emplace_back(action::HangUp{link.id});
  state.group_of_link.erase(link.id);
  const int64_t dialed_at = link.dialed_at;
  link = {};
  link.dialed_at = dialed_at;
}

void Step::hang_up(Node& node) {
  hang_up(node.commands);
  hang_up(node.hellos);
}

void Step::ask(const Group& group, Link& link, Question question, Words command) {
  if (link.pending.size() >= kMostPending) hang_up(link);
  if (!link.is_open) return;
  const auto& renamed = group.options.renamed_commands;
  if (const auto found = renamed.find(command[0]); found != renamed.end()) {
    command[0] = found->second;
  }
  link.pending.push_back({question, now});
  link.asked_at[question] = now;
  actions.emplace_back(action::Send{link.id, std::move(command)});
}

bool Step::is_due(const Link& link, Question question, int64_t period) const {
  if (!link.is_open || link.awaits(question)) return false;
  const auto last = link.asked_at.find(question);
  return last == link.asked_at.end() || now - last->second >= period;
}

bool Step::knows(const std::string& host) {
  if (is_numeric_host(host)) return true;
  if (const auto found = state.ips.find(host); found != state.ips.end()) {
    return !found->second.empty();
  }
  if (state.options.resolves_hostnames && state.ips.size() < kMostNames) {
    state.ips.emplace(host, "");
    actions.emplace_back(action::LookUp{host});
  }
  return false;
}

void Step::note(Bytes event, const Group& group, const Node& node, Bytes detail) {
  actions.emplace_back(
      action::Announce{false, std::string(event), describe(state, group, node, detail)});
}

void Step::warn(Bytes event, const Group& group, const Node& node, Bytes detail) {
  warn_that(event, &group, describe(state, group, node, detail));
}

void Step::warn_that(Bytes event, const Group* group, std::string text) {
  if (group != nullptr && !group->options.notification_script.empty()) {
    actions.emplace_back(
        action::RunScript{{group->options.notification_script, std::string(event), text}});
  }
  actions.emplace_back(action::Announce{true, std::string(event), std::move(text)});
}

}  // namespace keel::sentinel

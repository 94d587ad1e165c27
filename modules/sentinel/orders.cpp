#include "orders.hpp"

#include "election.hpp"
#include "failover.hpp"
#include "keel/glob.hpp"
#include "membership.hpp"
#include "queries.hpp"

namespace keel::sentinel {

Result<> commit(Driver& driver, const Step& step, const Call& call) {
  driver.state.is_unsaved = true;
  driver.perform(step.actions);
  if (!driver.save()) return fail("ERR Failed to save config file. Check server logs.");
  return call.reply(kOk);
}

Result<> Orders::monitor(Call& call) {
  const int64_t quorum =
      KEEL_TRY(to_integer(call[5], INT64_MIN, kLongestTime, "ERR Invalid quorum"));
  if (!parse_between(call[4], 1, UINT16_MAX)) return fail("ERR Invalid port");
  if (quorum < 1) return fail("ERR Quorum must be 1 or greater.");
  const std::optional<Address> address = Address::parse(call[3], call[4]);
  if (!address || (!state_.options.resolves_hostnames && !is_numeric_host(address->host))) {
    return fail("ERR Invalid IP address or hostname specified");
  }
  if (!is_name(call[2])) return fail("ERR A master name has 1 to 255 bytes, and no space or comma");
  if (state_.find(call[2]) != nullptr) return fail("ERR Duplicate master name.");

  Step step = driver_.begin_step();
  Group& group = state_.groups[std::string(call[2])];
  group.name = call[2];
  group.primary = Node(Kind::kPrimary, *address, step.now);
  group.options.quorum = quorum;
  group.options.down_after = state_.timing.default_down_after;
  group.options.failover_timeout = state_.timing.default_failover_timeout;
  // It may have voted under this name before a REMOVE.
  group.vote.epoch = state_.epoch;
  step.warn("+monitor", group, group.primary, fmt::format("quorum {}", quorum));
  return commit(driver_, step, call);
}

Result<> Orders::remove(Call& call) {
  Group& group = *KEEL_TRY(named_group(state_, call));
  Step step = driver_.begin_step();
  step.warn("-monitor", group, group.primary);
  group.for_each_node([&step](Node& node) { step.hang_up(node); });
  state_.groups.erase(std::string(call[2]));
  return commit(driver_, step, call);
}

Result<> Orders::reset(Call& call) {
  Step step = driver_.begin_step();
  size_t count = 0;
  for (auto& [name, group] : state_.groups) {
    if (!glob_matches(call[2], name)) continue;
    reset_group(step, group);
    ++count;
  }
  driver_.perform(step.actions);
  if (state_.is_unsaved) static_cast<void>(driver_.save());
  return call.reply(count);
}

Result<> Orders::failover(Call& call) {
  Step step = driver_.begin_step();
  KEEL_TRY(force_failover(step, *KEEL_TRY(named_group(state_, call))));
  driver_.perform(step.actions);
  return call.reply(kOk);
}

Result<> Orders::flush(Call& call) { return commit(driver_, driver_.begin_step(), call); }

Result<> Orders::give_opinion(Call& call) {
  const auto port =
      static_cast<uint16_t>(KEEL_TRY(to_integer(call[3], 0, UINT16_MAX, kNotAnInteger)));
  const Vote wanted{std::string(call[5]),
                    KEEL_TRY(to_integer(call[4], 0, kLastEpoch, kNotAnInteger))};
  if (!is_name(wanted.leader)) return fail("ERR Invalid Sentinel id");

  Step step = driver_.begin_step();
  const Group* group = answer_candidate(step, {std::string(call[2]), port}, wanted);
  driver_.perform(step.actions);
  Vote vote;
  if (group != nullptr && wanted.leader != "*") {
    if (state_.is_unsaved) static_cast<void>(driver_.save());
    vote = durable_vote(state_, *group);
  }
  const bool is_down = group != nullptr && group->primary.is_down() && !state_.tilted_since;
  call.out().tuple(is_down, vote.leader.empty() ? Bytes("*") : Bytes(vote.leader), vote.epoch);
  return {};
}

Result<> Orders::simulate_failure(Call& call) {
  constexpr Bytes kAfterElection = "crash-after-election";
  constexpr Bytes kAfterPromotion = "crash-after-promotion";
  unsigned crashes = 0;
  bool wants_help = false;
  for (const Bytes word : call.args_from(2)) {
    if (is_word(word, kAfterElection)) {
      crashes |= kCrashAfterElection;
    } else if (is_word(word, kAfterPromotion)) {
      crashes |= kCrashAfterPromotion;
    } else if (is_word(word, "help")) {
      wants_help = true;
    } else {
      return fail("ERR Unknown failure simulation specified");
    }
  }
  state_.simulated_crashes = crashes;
  if (!wants_help) return call.reply(kOk);
  call.out().tuple(kAfterElection, kAfterPromotion);
  return {};
}

// Subscribers can trust the events, since nobody else can publish.
Result<Verdict> Orders::take_published(Call& call) {
  if (call[1] != kHelloChannel) {
    return fail("ERR Only HELLO messages are accepted by Sentinel instances.");
  }
  driver_.deliver(message::Greeted{std::string(call[2])});
  call.out().add(1);
  return Verdict::kHandled;
}

void Orders::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "sentinel|monitor",
              .run = method<&Orders::monitor>,
              .arity = 6,
              .flags = kAdmin,
              .usage = "master-name ip port quorum",
              .summary = "Starts watching a primary."},
      Command{.name = "sentinel|remove",
              .run = method<&Orders::remove>,
              .arity = 3,
              .flags = kAdmin,
              .usage = "master-name",
              .summary = "Stops watching a primary."},
      Command{.name = "sentinel|reset",
              .run = method<&Orders::reset>,
              .arity = 3,
              .flags = kAdmin,
              .usage = "pattern",
              .summary = "Forgets the replicas and Sentinels of the primaries whose names match."},
      Command{.name = "sentinel|failover",
              .run = method<&Orders::failover>,
              .arity = 3,
              .flags = kAdmin,
              .usage = "master-name",
              .summary = "Promotes a replica without asking the other Sentinels."},
      Command{.name = "sentinel|flushconfig",
              .run = method<&Orders::flush>,
              .arity = 2,
              .flags = kAdmin,
              .summary = "Writes the state to the configuration file."},
      Command{.name = "sentinel|is-master-down-by-addr",
              .run = method<&Orders::give_opinion>,
              .arity = 6,
              .flags = kAdmin,
              .usage = "ip port epoch runid",
              .summary = "Tells whether a primary seems down, and votes unless the id is *."},
      Command{.name = "sentinel|simulate-failure",
              .run = method<&Orders::simulate_failure>,
              .arity = -3,
              .flags = kAdmin,
              .usage = "[CRASH-AFTER-ELECTION] [CRASH-AFTER-PROMOTION] [HELP]",
              .summary = "Makes this Sentinel exit in the midst of its next failover."},
  };
  manifest.commands(kCommands, this);
  manifest.add(hello_gate_);
}

}  // namespace keel::sentinel

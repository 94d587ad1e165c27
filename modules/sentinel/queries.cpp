#include "queries.hpp"

#include <algorithm>

#include "description.hpp"

namespace keel::sentinel {
namespace {

void add_cached_info(Reply out, const Node& node) {
  if (node.reported_at == kLongAgo) {
    out.tuple(0, kNull);
  } else {
    out.tuple(uptime() - node.reported_at, Bytes(node.info));
  }
}

Bytes status_of(const Group& group) {
  if (group.agreed_down_since) return "odown";
  return group.primary.is_down() ? "sdown" : "ok";
}

}  // namespace

Result<Group*> named_group(State& state, const Call& call) {
  if (Group* group = state.find(call[2])) return group;
  return fail("ERR No such master with that name");
}

Result<> Queries::masters(Call& call) const {
  call.out().array(state_.groups.size());
  for (const auto& [name, group] : state_.groups) {
    describe_node(call.out(), state_, group, group.primary, uptime());
  }
  return {};
}

Result<> Queries::master(Call& call) const {
  const Group& group = *KEEL_TRY(named_group(state_, call));
  describe_node(call.out(), state_, group, group.primary, uptime());
  return {};
}

Result<> Queries::replicas(Call& call) const {
  const Group& group = *KEEL_TRY(named_group(state_, call));
  const auto is_announced = [](const Node& replica) { return replica.report.is_announced; };
  call.out().array(std::ranges::count_if(group.replicas, is_announced));
  for (const Node& replica : group.replicas) {
    if (is_announced(replica)) describe_node(call.out(), state_, group, replica, uptime());
  }
  return {};
}

Result<> Queries::sentinels(Call& call) const {
  const Group& group = *KEEL_TRY(named_group(state_, call));
  call.out().array(group.peers.size());
  for (const Node& peer : group.peers) describe_node(call.out(), state_, group, peer, uptime());
  return {};
}

Result<> Queries::address(Call& call) const {
  const Group* group = state_.find(call[2]);
  if (group == nullptr) return call.reply(kNullArray);
  const Node& primary = group->current_primary();
  call.out().tuple(Bytes(state_.host_of(primary)), Digits(primary.address.port));
  return {};
}

Result<> Queries::check_quorum(Call& call) const {
  const Group& group = *KEEL_TRY(named_group(state_, call));
  const int64_t usable = 1 + std::ranges::count(group.peers, false, &Node::is_down);
  std::string lacks;
  if (usable < group.options.quorum) {
    lacks = "Not enough available Sentinels to reach the specified quorum for this master";
  }
  if (usable < group.majority()) {
    lacks += lacks.empty() ? "" : ". ";
    lacks += "Not enough available Sentinels to reach the majority and authorize a failover";
  }
  if (!lacks.empty()) return fail("NOQUORUM {} usable Sentinels. {}", usable, lacks);
  return call.reply(Status{fmt::format(
      "OK {} usable Sentinels. Quorum and failover authorization can be reached", usable)});
}

Result<> Queries::info_cache(Call& call) const {
  std::map<Bytes, const Group*> groups;
  for (const Bytes name : call.args_from(2)) {
    if (const Group* group = state_.find(name)) groups.emplace(name, group);
  }
  const Reply out = call.out();
  out.array(2 * groups.size());
  for (const auto& [name, group] : groups) {
    out.add(name);
    out.array(1 + group->replicas.size());
    add_cached_info(out, group->primary);
    for (const Node& replica : group->replicas) add_cached_info(out, replica);
  }
  return {};
}

Result<> Queries::pending_scripts(Call& call) const {
  const Reply out = call.out();
  out.array(scripts_.jobs().size());
  for (const Scripts::Job& job : scripts_.jobs()) {
    const bool is_running = job.process != 0;
    const int64_t age = uptime() - job.time;
    out.map(5);
    out.add("argv");
    out.all(job.arguments);
    out.field("flags", is_running ? "running" : "scheduled");
    out.field("pid", Digits(job.process));
    out.field(is_running ? "run-time" : "run-delay",
              Digits(std::max<int64_t>(is_running ? age : -age, 0)));
    out.field("retry-num", Digits(job.attempts));
  }
  return {};
}

Result<> Queries::my_id(Call& call) const { return call.reply(Bytes(state_.id)); }

Result<> Queries::role(Call& call) const {
  call.out().array(2);
  call.out().add("sentinel");
  call.out().array(state_.groups.size());
  for (const auto& [name, group] : state_.groups) call.out().add(name);
  return {};
}

void Queries::write_info(Fields fields) const {
  fields.set("sentinel_masters", state_.groups.size());
  fields.set("sentinel_tilt", state_.tilted_since.has_value());
  fields.set("sentinel_tilt_since_seconds",
             state_.tilted_since ? (uptime() - *state_.tilted_since) / 1000 : -1);
  fields.set("sentinel_running_scripts", scripts_.running());
  fields.set("sentinel_scripts_queue_length", scripts_.jobs().size());
  fields.set("sentinel_simulate_failure_flags", state_.simulated_crashes);
  size_t number = 0;
  for (const auto& [name, group] : state_.groups) {
    fields.set(
        fmt::format("master{}", number++),
        fmt::format("name={},status={},address={}:{},slaves={},sentinels={}", name,
                    status_of(group), state_.host_of(group.primary), group.primary.address.port,
                    group.replicas.size(), group.peers.size() + 1));
  }
}

void Queries::describe(Manifest& manifest) {
  constexpr auto about_group = [](const char* name, Handler run, const char* summary) {
    return Command{.name = name,
                   .run = run,
                   .arity = 3,
                   .flags = kAdmin,
                   .usage = "master-name",
                   .summary = summary};
  };
  static constexpr std::array kCommands{
      about_group("sentinel|master", method<&Queries::master>, "Describes a primary."),
      about_group("sentinel|replicas", method<&Queries::replicas>, "Describes its replicas."),
      about_group("sentinel|slaves", method<&Queries::replicas>, "The older name of REPLICAS."),
      about_group("sentinel|sentinels", method<&Queries::sentinels>,
                  "Describes the other Sentinels that watch a primary."),
      about_group("sentinel|get-master-addr-by-name", method<&Queries::address>,
                  "Returns the address to which clients should write."),
      about_group("sentinel|ckquorum", method<&Queries::check_quorum>,
                  "Checks that enough Sentinels are up for a failover."),
      Command{.name = "sentinel|masters",
              .run = method<&Queries::masters>,
              .arity = 2,
              .flags = kAdmin,
              .summary = "Describes all the primaries."},
      Command{.name = "sentinel|info-cache",
              .run = method<&Queries::info_cache>,
              .arity = -3,
              .flags = kAdmin,
              .usage = "master-name [master-name ...]",
              .summary = "Returns the last INFO of primaries and their replicas, with its age."},
      Command{.name = "sentinel|pending-scripts",
              .run = method<&Queries::pending_scripts>,
              .arity = 2,
              .flags = kAdmin,
              .summary = "Describes the scripts that run or wait."},
      Command{.name = "sentinel|myid",
              .run = method<&Queries::my_id>,
              .arity = 2,
              .flags = kAdmin,
              .summary = "Returns this Sentinel's id."},
      help_command("sentinel|help"),
      Command{.name = "role",
              .run = method<&Queries::role>,
              .arity = 1,
              .flags = kNoScript | kLoading | kStale | kFast,
              .categories = KEEL_CATEGORY_ADMIN | KEEL_CATEGORY_DANGEROUS,
              .summary = "Says that this is a Sentinel, and which primaries it watches."},
  };
  manifest.commands(kCommands, this);
  manifest.add(mode_, info_);
}

}  // namespace keel::sentinel

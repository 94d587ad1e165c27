// The subcommands of CLUSTER that tell of this node and of its keys.
#include <algorithm>
#include <numeric>

#include "health.hpp"
#include "mode.hpp"

namespace keel::cluster {
namespace {

template <class Counts>
std::string describe_traffic(const Counts& counts, Bytes direction) {
  std::string text;
  for (size_t kind = 0; kind < counts.size(); ++kind) {
    if (counts[kind] == 0) continue;
    text += fmt::format("cluster_stats_messages_{}_{}:{}\r\n", kKindNames[kind], direction,
                        counts[kind]);
  }
  return text + fmt::format("cluster_stats_messages_{}:{}\r\n", direction,
                            std::accumulate(counts.begin(), counts.end(), uint64_t{0}));
}

Result<> info(Driver& driver, Call& call) {
  const State& state = driver.state;
  std::array<size_t, 3> slots{};  // by the health of their owners
  for (const Node* node : state.nodes) slots[static_cast<size_t>(node->health)] += node->slot_count;
  const auto [well, suspected, failed] = slots;
  call.out().verbatim(
      fmt::format("cluster_state:{}\r\ncluster_slots_assigned:{}\r\ncluster_slots_ok:{}\r\n"
                  "cluster_slots_pfail:{}\r\ncluster_slots_fail:{}\r\ncluster_known_nodes:{}\r\n"
                  "cluster_size:{}\r\ncluster_current_epoch:{}\r\ncluster_my_epoch:{}\r\n{}{}"
                  "total_cluster_links_buffer_limit_exceeded:{}\r\n",
                  state.is_up ? "ok" : "fail", well + suspected + failed, well, suspected, failed,
                  state.nodes.size(), state.count_voters(), state.current_epoch,
                  state.me().leader().config_epoch, describe_traffic(state.traffic.sent, "sent"),
                  describe_traffic(state.traffic.received, "received"), driver.bus.overflows));
  return {};
}

Result<> my_id(Driver& driver, Call& call) { return call.reply(driver.state.me().id.text()); }

Result<> my_shard_id(Driver& driver, Call& call) {
  return call.reply(driver.state.me().leader().shard.text());
}

Result<> links(Driver& driver, Call& call) {
  const State& state = driver.state;
  const Reply out = call.out();
  size_t count = 0;
  out.array();
  for (const Node* node : state.nodes) {
    for (const LinkId link : {node->outbound, node->inbound}) {
      if (link == 0) continue;
      const size_t unsent = driver.bus.channel(link).unsent_bytes();
      out.map(6);
      out.field("direction", link == node->inbound ? "from" : "to");
      out.field("node", node->id.text());
      out.field("create-time", state.circumstances.time_at_start + state.links.at(link).created_at);
      out.field("events", unsent > 0 ? "rw" : "r");
      out.field("send-buffer-allocated", unsent);
      out.field("send-buffer-used", unsent);
      ++count;
    }
  }
  out.end(count);
  return {};
}

Result<> count_failure_reports(Driver& driver, Call& call) {
  const Node& node = *KEEL_TRY(named_node(driver.state, call[2]));
  return call.reply(count_reports(driver.begin_step(), node));
}

Result<> key_slot(Driver& /*driver*/, Call& call) { return call.reply(slot_of(call[2])); }

Result<> count_keys(Driver& driver, Call& call) {
  KEEL_TRY(call.integer(2));
  const std::optional<Slot> slot = parse_slot(call[2]);
  if (!slot) return fail("ERR Invalid slot");
  return call.reply(driver.keys.count(*slot));
}

Result<> get_keys(Driver& driver, Call& call) {
  KEEL_TRY(call.integer(2));
  const int64_t most = KEEL_TRY(call.integer(3));
  const std::optional<Slot> slot = parse_slot(call[2]);
  if (!slot || most < 0) return fail("ERR Invalid slot or number of keys");
  call.out().all(driver.keys.list(*slot, most));
  return {};
}

Result<> help(Driver& /*driver*/, Call& call) {
  api.commands->reply_help(call.abi());
  return {};
}

constexpr std::array kCommands{
    Command{.name = "cluster|info",
            .run = kClustered<info>,
            .arity = 2,
            .flags = kStale,
            .summary = "Says whether the cluster is up, and gives its counters.",
            .tips = kVaries},
    Command{.name = "cluster|myid",
            .run = kClustered<my_id>,
            .arity = 2,
            .flags = kStale,
            .summary = "Gives the id of this node."},
    Command{.name = "cluster|myshardid",
            .run = kClustered<my_shard_id>,
            .arity = 2,
            .flags = kStale,
            .summary = "Gives the id that this node shares with its primary or its replicas.",
            .tips = kVaries},
    Command{.name = "cluster|links",
            .run = kClustered<links>,
            .arity = 2,
            .flags = kStale,
            .summary = "Lists the connections of the bus.",
            .tips = kVaries},
    Command{.name = "cluster|count-failure-reports",
            .run = kClustered<count_failure_reports>,
            .arity = 3,
            .flags = kAdmin | kStale,
            .usage = "node",
            .summary = "Counts the other primaries that say a node does not answer.",
            .tips = kVaries},
    Command{.name = "cluster|keyslot",
            .run = kClustered<key_slot>,
            .arity = 3,
            .flags = kStale,
            .usage = "key",
            .summary = "Gives the slot of a key."},
    Command{.name = "cluster|countkeysinslot",
            .run = kClustered<count_keys>,
            .arity = 3,
            .flags = kStale,
            .usage = "slot",
            .summary = "Counts the keys of a slot on this node."},
    Command{.name = "cluster|getkeysinslot",
            .run = kClustered<get_keys>,
            .arity = 4,
            .flags = kStale,
            .usage = "slot count",
            .summary = "Lists up to so many keys of a slot on this node.",
            .tips = kVaries},
    Command{.name = "cluster|help",
            .run = kClustered<help>,
            .arity = 2,
            .flags = kLoading | kStale,
            .summary = "Prints this help."},
};

}  // namespace

Commands queries() { return kCommands; }

}  // namespace keel::cluster

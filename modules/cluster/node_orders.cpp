// The subcommands of CLUSTER that change which nodes there are, and their roles.
#include <arpa/inet.h>

#include "handover.hpp"
#include "membership.hpp"
#include "mode.hpp"
#include "ownership.hpp"

namespace keel::cluster {
namespace {

Result<> check_size(const Call& call, size_t most) {
  if (call.size() <= most) return {};
  return call.misused_subcommand();
}

// As the system writes it, so that it can be compared; empty if it is no address in digits.
std::string canonical_ip(Bytes text) {
  if (!is_ip(text)) return "";
  const int family = text.find(':') != Bytes::npos ? AF_INET6 : AF_INET;
  in6_addr binary{};
  std::array<char, INET6_ADDRSTRLEN> digits{};
  if (inet_pton(family, std::string(text).c_str(), &binary) != 1) return "";
  return inet_ntop(family, &binary, digits.data(), digits.size());
}

Result<> meet_node(Driver& driver, Call& call) {
  KEEL_TRY(check_size(call, 5));
  const std::optional<int64_t> port = parse_integer(call[3]);
  if (!port) return fail("ERR Invalid base port specified: {}", call[3].substr(0, 128));
  const std::optional<int64_t> bus_port =
      call.size() == 5 ? parse_integer(call[4])
                       : std::min<int64_t>(*port, INT32_MAX) + kBusPortOffset;
  if (!bus_port) return fail("ERR Invalid bus port specified: {}", call[4].substr(0, 128));
  const auto is_port = [](int64_t number) { return number > 0 && number <= UINT16_MAX; };
  const Address address{.ip = canonical_ip(call[2]),
                        .port = static_cast<uint16_t>(*port),
                        .bus_port = static_cast<uint16_t>(*bus_port)};
  if (address.ip.empty() || !is_port(*port) || !is_port(*bus_port)) {
    return fail("ERR Invalid node address specified: {}:{}", call[2].substr(0, 128), *port);
  }
  driver.command([&address](Step& step) { meet(step, address); });
  return call.reply(kOk);
}

Result<> forget_node(Driver& driver, Call& call) {
  const State& state = driver.state;
  // Tools tell every node, and the news may have come over the bus first.
  const std::optional<Id> id = Id::parse(call[2]);
  if (id && state.nodes.find(*id) == nullptr && state.banned_until.contains(*id)) {
    return call.reply(kOk);
  }
  Node& node = *KEEL_TRY(named_node(state, call[2]));
  if (&node == state.myself) return fail("ERR I tried hard but I can't forget myself...");
  if (&node == state.me().primary) return fail("ERR Can't forget my master!");
  driver.command([&node](Step& step) { forget(step, node); });
  return call.reply(kOk);
}

Result<> replicate(Driver& driver, Call& call) {
  const Node& me = driver.state.me();
  Node& primary = *KEEL_TRY(named_node(driver.state, call[2]));
  if (&primary == &me) return fail("ERR Can't replicate myself");
  if (primary.is_replica || primary.is_in_handshake) {
    return fail("ERR I can only replicate a master, not a replica.");
  }
  if (me.is_primary() && (me.slot_count > 0 || SlotKeys::total() > 0)) {
    return fail("ERR To set a master the node must be empty and without assigned slots.");
  }
  if (driver.services.role == nullptr) {
    return fail("ERR a replica needs module 'replication', which is not loaded");
  }
  driver.command([&primary](Step& step) { follow(step, primary); });
  return call.reply(kOk);
}

Result<> fail_over(Driver& driver, Call& call) {
  KEEL_TRY(check_size(call, 3));
  Options options = call.options_from(2);
  const HandoverMode mode = options.take("force")      ? HandoverMode::kForce
                            : options.take("takeover") ? HandoverMode::kTakeover
                                                       : HandoverMode::kOrderly;
  KEEL_TRY(options.finish());
  const Node* primary = driver.state.me().primary;
  if (primary == nullptr) return fail("ERR You should send CLUSTER FAILOVER to a replica");
  if (mode == HandoverMode::kOrderly && (primary->has_failed() || !primary->is_connected)) {
    return fail("ERR Master is down or failed, please use CLUSTER FAILOVER FORCE");
  }
  driver.command([mode](Step& step) { begin_handover(step, mode); });
  return call.reply(kOk);
}

Result<> reset_node(Driver& driver, Call& call) {
  KEEL_TRY(check_size(call, 3));
  Options options = call.options_from(2);
  const bool is_hard = !options.take("soft") && options.take("hard");
  KEEL_TRY(options.finish());
  const bool was_replica = driver.state.me().is_replica;
  if (!was_replica && SlotKeys::total() > 0) {
    return fail("ERR CLUSTER RESET can't be called with master nodes containing keys");
  }
  driver.command([is_hard](Step& step) { reset(step, is_hard); });
  if (was_replica) {
    api.keyspace->flush(api.host, KEEL_ALL_DATABASES, true);
    call.effect("FLUSHALL");
  }
  return call.reply(kOk);
}

Result<> save_config(Driver& driver, Call& call) {
  if (const Result<> saved = driver.save(); !saved) {
    return fail("ERR error saving the cluster node config: {}", saved.error().message);
  }
  return call.reply(kOk);
}

constexpr std::array kCommands{
    Command{.name = "cluster|meet",
            .run = kClustered<meet_node>,
            .arity = -4,
            .flags = kOrders,
            .usage = "ip port [bus-port]",
            .summary = "Joins this node and another, with all that each knows, in one cluster."},
    Command{.name = "cluster|forget",
            .run = kClustered<forget_node>,
            .arity = 3,
            .flags = kOrders,
            .usage = "node",
            .summary = "Removes a node from the cluster."},
    Command{.name = "cluster|replicate",
            .run = kClustered<replicate>,
            .arity = 3,
            .flags = kOrders,
            .usage = "node",
            .summary = "Makes this node a replica of a primary."},
    Command{.name = "cluster|failover",
            .run = kClustered<fail_over>,
            .arity = -2,
            .flags = kOrders,
            .usage = "[FORCE | TAKEOVER]",
            .summary = "Has this replica take the place of its primary."},
    Command{.name = "cluster|reset",
            .run = kClustered<reset_node>,
            .arity = -2,
            .flags = kAdmin | kNoScript | kStale,
            .usage = "[SOFT | HARD]",
            .summary = "Has this node forget all others and its slots; with HARD, its id too."},
    Command{.name = "cluster|saveconfig",
            .run = kClustered<save_config>,
            .arity = 2,
            .flags = kOrders,
            .summary = "Writes the state of the cluster to its file now."},
};

}  // namespace

Commands node_orders() { return kCommands; }

}  // namespace keel::cluster

#include "settings.hpp"

#include "keel/connection.hpp"

namespace keel::cluster {
namespace {

Result<std::string> parse_file(Bytes text) {
  if (text.empty() || text.find('\0') != Bytes::npos) return fail("it must be the name of a file");
  return std::string(text);
}

Result<std::string> parse_ip(Bytes text) {
  if (!is_ip(text)) return fail("it must be an address of at most {} characters", kLongestIp);
  return std::string(text);
}

Result<std::string> parse_hostname(Bytes text) {
  if (text.size() > kLongestName) return fail("Hostnames must be less than 256 characters");
  if (!is_hostname(text)) {
    return fail("Hostnames may only contain alphanumeric characters, hyphens or dots");
  }
  return std::string(text);
}

Result<std::string> parse_nickname(Bytes text) {
  if (is_nickname(text)) return std::string(text);
  return fail("it must be under 256 characters, with no space, comma, equals sign or quote");
}

bool is_bus_encrypted() { return transport_for("cluster") != nullptr; }

int64_t given_or(int64_t given, int64_t otherwise) { return given != 0 ? given : otherwise; }

}  // namespace

Settings::Settings(std::function<Result<>()> changed)
    : is_enabled({.name = "cluster-enabled",
                  .initial = "yes",
                  .summary = "Makes the server a node of a cluster.",
                  .flags = KEEL_SETTING_FIXED}),
      file({.name = "cluster-config-file",
            .initial = "nodes.conf",
            .summary = "Where the node keeps what it knows of the cluster.",
            .flags = KEEL_SETTING_FIXED,
            .parse = parse_file}),
      node_timeout({.name = "cluster-node-timeout",
                    .initial = "15000",
                    .summary = "Milliseconds without an answer after which a node is suspected.",
                    .apply = changed}),
      send_buffer_limit({.name = "cluster-link-sendbuf-limit",
                         .initial = "0",
                         .summary = "Unsent bytes past which a link is dropped; 0 for no limit."}),
      allows_reads_when_down({.name = "cluster-allow-reads-when-down",
                              .initial = "no",
                              .summary = "Serves reads of its slots while the cluster is down."}),
      allows_shard_channels_when_down(
          {.name = "cluster-allow-pubsubshard-when-down",
           .initial = "yes",
           .summary = "Serves the shard channels of its slots while the cluster is down."}),
      endpoint_kind({.name = "cluster-preferred-endpoint-type",
                     .initial = "ip",
                     .summary = "How redirections and CLUSTER SLOTS name a node.",
                     .choices = "ip hostname unknown-endpoint"}),
      port_({.name = "cluster-port",
             .initial = "0",
             .summary = "The port of the bus; 0 for that of the clients plus 10000.",
             .flags = KEEL_SETTING_FIXED,
             .maximum = UINT16_MAX}),
      ping_interval_({.name = "cluster-ping-interval",
                      .initial = "0",
                      .summary = "Milliseconds between pings; 0 for half the node timeout.",
                      .flags = KEEL_SETTING_HIDDEN,
                      .apply = changed}),
      validity_factor_(
          {.name = "cluster-replica-validity-factor",
           .alias = "cluster-slave-validity-factor",
           .initial = "10",
           .summary = "Node timeouts by which a replica may lag and still take over; 0 for any.",
           .maximum = INT32_MAX,
           .apply = changed}),
      migration_barrier_({.name = "cluster-migration-barrier",
                          .initial = "1",
                          .summary = "Replicas that a primary keeps when one moves to an orphan.",
                          .maximum = INT32_MAX,
                          .apply = changed}),
      allows_migration_(
          {.name = "cluster-allow-replica-migration",
           .initial = "yes",
           .summary = "Lets a spare replica or an emptied primary follow another primary.",
           .apply = changed}),
      requires_full_coverage_({.name = "cluster-require-full-coverage",
                               .initial = "yes",
                               .summary = "Takes the cluster for down while any slot is unserved.",
                               .apply = changed}),
      never_fails_over_({.name = "cluster-replica-no-failover",
                         .alias = "cluster-slave-no-failover",
                         .initial = "no",
                         .summary = "Keeps a replica from taking over unless it is told to.",
                         .apply = changed}),
      announced_ip_({.name = "cluster-announce-ip",
                     .summary = "The address at which others reach this node, as behind NAT.",
                     .parse = parse_ip,
                     .apply = changed}),
      announced_hostname_({.name = "cluster-announce-hostname",
                           .summary = "The name by which clients may reach this node.",
                           .parse = parse_hostname,
                           .apply = changed}),
      announced_nickname_({.name = "cluster-announce-human-nodename",
                           .summary = "A name for this node in the logs of the others.",
                           .parse = parse_nickname,
                           .apply = changed}),
      announced_port_({.name = "cluster-announce-port",
                       .initial = "0",
                       .summary = "The port at which clients reach this node; 0 for its own.",
                       .maximum = UINT16_MAX,
                       .apply = changed}),
      announced_tls_port_({.name = "cluster-announce-tls-port",
                           .initial = "0",
                           .summary = "The port at which TLS clients reach it; 0 for its own.",
                           .maximum = UINT16_MAX,
                           .apply = changed}),
      announced_bus_port_({.name = "cluster-announce-bus-port",
                           .initial = "0",
                           .summary = "The port at which other nodes reach it; 0 for its own.",
                           .maximum = UINT16_MAX,
                           .apply = std::move(changed)}) {}

void Settings::describe(Manifest& manifest) {
  manifest.add(is_enabled, file, port_, node_timeout, ping_interval_, send_buffer_limit,
               validity_factor_, migration_barrier_, allows_migration_, requires_full_coverage_,
               never_fails_over_, allows_reads_when_down, allows_shard_channels_when_down,
               endpoint_kind, announced_ip_, announced_hostname_, announced_nickname_,
               announced_port_, announced_tls_port_, announced_bus_port_);
}

void Settings::impose_on(State& state) const {
  // Periods are cut to 24 days, which keeps their products in range.
  const auto period = [](int64_t milliseconds) {
    return std::min<int64_t>(milliseconds, INT32_MAX);
  };
  Policy& policy = state.policy;
  policy.node_timeout = period(*node_timeout);
  policy.ping_interval = period(*ping_interval_);
  policy.validity_factor = *validity_factor_;
  policy.replication_ping_period = setting_or("repl-ping-replica-period", 0) * 1000;
  policy.migration_barrier = *migration_barrier_;
  policy.allows_migration = *allows_migration_;
  policy.requires_full_coverage = *requires_full_coverage_;
  policy.is_encrypted = is_bus_encrypted();
  const bool was_announced = !std::exchange(policy.announced_ip, *announced_ip_).empty();
  if (state.myself == nullptr) return;

  Node& me = state.me();
  Address address{
      .ip = was_announced || !announced_ip_->empty() ? *announced_ip_ : me.address.ip,
      .port = static_cast<uint16_t>(given_or(*announced_port_, setting_or("port", 0))),
      .other_port =
          static_cast<uint16_t>(given_or(*announced_tls_port_, setting_or("tls-port", 0))),
      .bus_port = static_cast<uint16_t>(given_or(*announced_bus_port_, policy.bus_port))};
  if (policy.is_encrypted) {
    std::swap(address.port, address.other_port);
    // Before there was a setting for each, the one announced port was that of the bus's kind.
    if (*announced_tls_port_ == 0 && *announced_port_ != 0) address.port = *announced_port_;
  }
  const auto update = [&state](auto& field, const auto& value) {
    if (std::exchange(field, value) != value) state.has_news = state.is_unsaved = true;
  };
  update(me.address, address);
  update(me.hostname, *announced_hostname_);
  update(me.nickname, *announced_nickname_);
  update(me.never_fails_over, *never_fails_over_);
}

Result<uint16_t> Settings::bus_port() const {
  const Bytes name = is_bus_encrypted() ? "tls-port" : "port";
  const int64_t client_port = setting_or(name, 0);
  if (client_port == 0) return fail("a node of a cluster needs a '{}'", name);
  const int64_t port = given_or(*port_, client_port + kBusPortOffset);
  if (port > UINT16_MAX) {
    return fail("the bus would be on port {}; lower '{}', or set 'cluster-port'", port, name);
  }
  return port;
}

}  // namespace keel::cluster

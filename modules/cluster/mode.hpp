// Whether the server is a node of a cluster. The module's commands are there either way.
#pragma once

#include "driver.hpp"

namespace keel::cluster {

inline constexpr Bytes kDisabled = "ERR This instance has cluster support disabled";

struct Mode {
  template <auto kHandler>
  Result<> run(Call& call) const {
    if (!driver) return fail(kDisabled);
    return kHandler(*driver, call);
  }

  std::unique_ptr<Driver> driver;  // null unless it is
};

// Makes a handler of a function that takes the driver and the call. Offer its command with the
// Mode.
template <auto kHandler>
inline constexpr Handler kClustered = method<&Mode::run<kHandler>>;

// The subcommands of CLUSTER, by what they are about, and those of DEBUG.
Commands queries();
Commands topology_queries();
Commands slot_orders();
Commands node_orders();
Commands debug_commands();

// The flags of a subcommand that changes the cluster.
inline constexpr uint32_t kOrders = kAdmin | kStale | kNoAsyncLoading;

// The tip of one whose reply differs from call to call.
inline constexpr const char* kVaries = "nondeterministic_output";

// The node that an argument names.
inline Result<Node*> named_node(const State& state, Bytes id) {
  if (Node* node = state.nodes.find(id)) return node;
  return fail("ERR Unknown node {}", id.substr(0, 128));
}

// How a reply names the host of a node; nothing if that is not to be told.
inline std::optional<Bytes> endpoint_of(const Settings& settings, const Node& node) {
  if (*settings.endpoint_kind == EndpointKind::kUnknown) return std::nullopt;
  if (*settings.endpoint_kind == EndpointKind::kIp) return node.address.ip;
  return node.hostname.empty() ? Bytes("?") : Bytes(node.hostname);
}

}  // namespace keel::cluster

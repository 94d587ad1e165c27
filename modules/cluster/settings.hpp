// The module's settings.
#pragma once

#include "keel/module.hpp"
#include "keel/setting.hpp"
#include "state.hpp"

namespace keel::cluster {

// How replies name a node.
enum class EndpointKind : uint8_t { kIp, kHostname, kUnknown };

class Settings {
 public:
  // `changed` is called after any change that `impose_on` would pass on.
  explicit Settings(std::function<Result<>()> changed);

  void describe(Manifest& manifest);

  // Gives the state its policy and, once it has one, this node its names and its address.
  void impose_on(State& state) const;

  // Where the bus listens.
  Result<uint16_t> bus_port() const;

  FlagSetting is_enabled;
  TextSetting file;
  NumberSetting node_timeout;
  SizeSetting send_buffer_limit;
  FlagSetting allows_reads_when_down;
  FlagSetting allows_shard_channels_when_down;
  ChoiceSetting<EndpointKind> endpoint_kind;

 private:
  NumberSetting port_;
  NumberSetting ping_interval_;
  NumberSetting validity_factor_;
  NumberSetting migration_barrier_;
  FlagSetting allows_migration_;
  FlagSetting requires_full_coverage_;
  FlagSetting never_fails_over_;
  TextSetting announced_ip_;
  TextSetting announced_hostname_;
  TextSetting announced_nickname_;
  NumberSetting announced_port_;
  NumberSetting announced_tls_port_;
  NumberSetting announced_bus_port_;
};

}  // namespace keel::cluster

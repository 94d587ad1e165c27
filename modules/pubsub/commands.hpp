// The commands of publishers and subscribers.
#pragma once

#include "broker.hpp"
#include "keel/module.hpp"
#include "keel/services/publisher.h"

namespace keel::pubsub {

class ChannelCommands {
 public:
  explicit ChannelCommands(Broker& broker) : broker_(broker) {}

  void describe(Manifest& manifest);

  bool has_relay() const { return relay_ != nullptr; }
  void set_relay(const keel_relay* relay) { relay_ = relay; }

 private:
  static Commands messaging_commands();
  static Commands introspection_commands();

  template <Kind kKind>
  Result<> subscribe(Call& call);
  template <Kind kKind>
  Result<> unsubscribe(Call& call);
  template <Kind kKind>
  Result<> publish(Call& call);

  template <Kind kKind>
  Result<> channels(Call& call) const;
  template <Kind kKind>
  Result<> count_subscribers(Call& call) const;
  Result<> count_patterns(Call& call) const;

  Broker& broker_;
  const keel_relay* relay_ = nullptr;
};

}  // namespace keel::pubsub

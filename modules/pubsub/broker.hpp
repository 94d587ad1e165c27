// Who subscribes to what, and the delivery of messages to them.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <vector>

#include "keel/client_slot.hpp"
#include "keel/containers/name_map.hpp"
#include "keel/services/subscriptions.h"

namespace keel::pubsub {

using Kind = keel_subscription_kind;

inline constexpr Kind kChannel = KEEL_SUBSCRIPTION_CHANNEL;
inline constexpr Kind kPattern = KEEL_SUBSCRIPTION_PATTERN;
inline constexpr Kind kShardChannel = KEEL_SUBSCRIPTION_SHARD_CHANNEL;
inline constexpr std::array kKinds{kChannel, kPattern, kShardChannel};

// The subscribers of one channel or pattern, packed for delivery. Never empty.
struct Audience {
  struct Member {
    keel_client* client;
    size_t* place;  // where the client notes its index here, so that it can leave without a search
  };
  std::vector<Member> members;
};

using Topics = NameMap<Audience>;

class Broker {
 public:
  // `mode_changed` is told when a client has gained its first subscription or lost its last.
  explicit Broker(std::function<void(keel_client*, bool is_subscriber)> mode_changed)
      : mode_changed_(std::move(mode_changed)) {}

  // These do nothing where there is nothing to do.
  void subscribe(keel_client* client, Kind kind, Bytes name);
  void unsubscribe(keel_client* client, Kind kind, Bytes name);
  void unsubscribe_from_all(keel_client* client);

  // For when the module stops: a subscriber that stayed connected would wait for ever.
  void close_subscribers();

  // Return the number of deliveries.
  size_t publish(Bytes channel, Bytes message);
  size_t publish_to_shard(Bytes channel, Bytes message);

  const Topics& topics(Kind kind) const { return topics_[kind]; }
  bool has_subscribers() const;

  // One client's subscriptions.
  static size_t count(const keel_client* client, Kind kind);
  static std::vector<std::string> names(const keel_client* client, Kind kind);
  static size_t memory(const keel_client* client);

 private:
  struct Subscription {
    Topics::Entry* topic;
    size_t place;
  };

  struct Subscriber {
    std::array<std::map<Bytes, Subscription>, kKinds.size()> by_name;  // the topic holds the name
    size_t memory = 0;
  };
  using Slot = ClientSlot<Subscriber>;

  static size_t cost_of(Bytes name);
  size_t deliver(const Audience* audience, std::initializer_list<Bytes> words);

  std::array<Topics, kKinds.size()> topics_;
  std::string encoded_;  // kept for its capacity
  std::function<void(keel_client*, bool)> mode_changed_;
};

}  // namespace keel::pubsub

#include "keel/module.hpp"

#include <algorithm>

#include "commands.hpp"
#include "confirmation.hpp"
#include "keel/reloading.hpp"
#include "keel/services/publisher.h"
#include "notifications.hpp"

namespace keel::pubsub {
namespace {

// In RESP2 a subscriber could not tell a reply from a message.
Result<Verdict> admit_from_subscriber(const Call& call) {
  constexpr auto kAllowed =
      std::to_array<Bytes>({"subscribe", "psubscribe", "ssubscribe", "unsubscribe", "punsubscribe",
                            "sunsubscribe", "ping", "quit", "reset"});
  if (call.client()->protocol == 3 || call.abi()->origin != KEEL_FROM_CLIENT ||
      std::ranges::find(kAllowed, call.name()) != kAllowed.end()) {
    return Verdict::kPass;
  }
  return fail(
      "ERR Can't execute '{}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are "
      "allowed in this context",
      call.name());
}

void describe_client(const keel_client* client, Fields columns) {
  columns.set("sub", Broker::count(client, kChannel));
  columns.set("psub", Broker::count(client, kPattern));
  columns.set("ssub", Broker::count(client, kShardChannel));
}

void review(void* context, keel_client* client, bool (*keep)(void*, Kind, keel_bytes),
            void* reviewer) noexcept {
  for (const Kind kind : kKinds) {
    for (const std::string& name : Broker::names(client, kind)) {
      if (keep(reviewer, kind, to_abi(name))) continue;
      static_cast<Broker*>(context)->unsubscribe(client, kind, name);
      Confirmation{Change::kUnsubscribed, kind, name}.send(client);
    }
  }
}

class PubSub {
 public:
  void describe(Manifest& manifest) {
    commands_.describe(manifest);
    notifications_.describe(manifest);
    manifest.add(gate_, clients_, info_, reload_listener_);
    manifest.offer(KEEL_PUBLISHER_SERVICE, &publisher_);
    manifest.offer(KEEL_SUBSCRIPTIONS_SERVICE, &subscriptions_);
  }

  void stop() { broker_.close_subscribers(); }

 private:
  static size_t publish(void* self, keel_bytes channel, keel_bytes message, bool sharded) noexcept {
    Broker& broker = static_cast<PubSub*>(self)->broker_;
    return sharded ? broker.publish_to_shard(from_abi(channel), from_abi(message))
                   : broker.publish(from_abi(channel), from_abi(message));
  }

  static void set_relay(void* self, const keel_relay* relay) noexcept {
    static_cast<PubSub*>(self)->commands_.set_relay(relay);
  }

  // A link between servers keeps its class.
  void set_mode(keel_client* client, bool is_subscriber) {
    if (client->client_class == (is_subscriber ? KEEL_CLIENT_NORMAL : KEEL_CLIENT_SUBSCRIBER)) {
      api.clients->set_class(client, is_subscriber ? KEEL_CLIENT_SUBSCRIBER : KEEL_CLIENT_NORMAL);
    }
    gate_.arm_for(client, is_subscriber);
    notifications_.refresh();
  }

  Result<> may_leave() const {
    if (commands_.has_relay()) return fail("its messages are being relayed to other servers");
    return {};
  }

  void write_info(Fields fields) const {
    fields.set("pubsub_channels", broker_.topics(kChannel).size());
    fields.set("pubsub_patterns", broker_.topics(kPattern).size());
    fields.set("pubsubshard_channels", broker_.topics(kShardChannel).size());
  }

  Broker broker_{
      [this](keel_client* client, bool is_subscriber) { set_mode(client, is_subscriber); }};
  ChannelCommands commands_{broker_};
  Notifications notifications_{broker_};

  Gate gate_{{.stage = KEEL_STAGE_MODE, .check = admit_from_subscriber}};
  ClientListener clients_{
      {.closed = [this](keel_client* client) { broker_.unsubscribe_from_all(client); },
       .reset = [this](keel_client* client) { broker_.unsubscribe_from_all(client); },
       .describe = describe_client,
       .memory = Broker::memory}};
  InfoSource info_{{.section = "Stats", .write = [this](Fields fields) { write_info(fields); }}};
  ReloadListener reload_listener_{{.may_leave = [this](keel_departure) { return may_leave(); }}};

  keel_publisher_service publisher_{sizeof publisher_, this, publish, set_relay};
  keel_subscriptions_service subscriptions_{sizeof subscriptions_, &broker_, review};
};

}  // namespace
}  // namespace keel::pubsub

KEEL_MODULE(keel::pubsub::PubSub, "pubsub", "Channels, patterns and keyspace notifications.");

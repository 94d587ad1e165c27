#include "commands.hpp"

#include "confirmation.hpp"
#include "keel/glob.hpp"
#include "keel/text.hpp"

namespace keel::pubsub {
namespace {

constexpr uint32_t kAnyTime = kPubSub | kLoading | kStale;
constexpr uint32_t kSubscribes = kAnyTime | kNoScript;
constexpr uint32_t kPublishes = kAnyTime | kFast | kMayReplicate;

}  // namespace

template <Kind kKind>
Result<> ChannelCommands::subscribe(Call& call) {
  // Nothing can be sent to an internal client. Inside EXEC, Redis refuses only shard channels.
  const bool is_internal = (call.client()->flags & KEEL_CLIENT_INTERNAL) != 0;
  if (is_internal || (kKind == kShardChannel && call.abi()->origin != KEEL_FROM_CLIENT)) {
    return fail("ERR {} isn't allowed for a DENY BLOCKING client", to_upper(call.name()));
  }
  for (const Bytes name : call.args_from(1)) {
    broker_.subscribe(call.client(), kKind, name);
    Confirmation{Change::kSubscribed, kKind, name}.answer(call);
  }
  return {};
}

template <Kind kKind>
Result<> ChannelCommands::unsubscribe(Call& call) {
  const auto leave = [&](std::optional<Bytes> name) {
    if (name) broker_.unsubscribe(call.client(), kKind, *name);
    Confirmation{Change::kUnsubscribed, kKind, name}.answer(call);
  };
  if (call.size() > 1) {
    for (const Bytes name : call.args_from(1)) leave(name);
  } else if (Broker::count(call.client(), kKind) > 0) {
    for (const std::string& name : Broker::names(call.client(), kKind)) leave(name);
  } else {
    leave(std::nullopt);
  }
  return {};
}

template <Kind kKind>
Result<> ChannelCommands::publish(Call& call) {
  if (relay_ != nullptr && !call.is_replayed()) {
    relay_->pass_on(relay_->context, to_abi(call[1]), to_abi(call[2]), kKind == kShardChannel);
  } else if (call.is_recorded()) {
    emit_effect(call.db(), call.args(), KEEL_EFFECT_TRANSIENT);
  }
  return call.reply(kKind == kShardChannel ? broker_.publish_to_shard(call[1], call[2])
                                           : broker_.publish(call[1], call[2]));
}

template <Kind kKind>
Result<> ChannelCommands::channels(Call& call) const {
  if (call.size() > 3) return call.misused_subcommand();
  std::vector<Bytes> names;
  broker_.topics(kKind).for_each([&](const Topics::Entry& topic) {
    if (call.size() == 2 || glob_matches(call[2], topic.key())) names.push_back(topic.key());
  });
  call.out().all(names);
  return {};
}

template <Kind kKind>
Result<> ChannelCommands::count_subscribers(Call& call) const {
  const Args names = call.args_from(2);
  call.out().array(2 * names.size());
  for (const Bytes name : names) {
    const Audience* audience = broker_.topics(kKind).find(name);
    call.out().field(name, audience != nullptr ? audience->members.size() : 0);
  }
  return {};
}

Result<> ChannelCommands::count_patterns(Call& call) const {
  return call.reply(broker_.topics(kPattern).size());
}

Commands ChannelCommands::messaging_commands() {
  static constexpr std::array kCommands{
      Command{.name = "subscribe",
              .run = method<&ChannelCommands::subscribe<kChannel>>,
              .arity = -2,
              .flags = kSubscribes,
              .channels = channels_from(1),
              .usage = "channel [channel ...]",
              .summary = "Receives the messages of channels."},
      Command{.name = "psubscribe",
              .run = method<&ChannelCommands::subscribe<kPattern>>,
              .arity = -2,
              .flags = kSubscribes,
              .channels = channel_patterns_from(1),
              .usage = "pattern [pattern ...]",
              .summary = "Receives the messages of all channels that match patterns."},
      Command{.name = "ssubscribe",
              .run = method<&ChannelCommands::subscribe<kShardChannel>>,
              .arity = -2,
              .flags = kSubscribes,
              .keys = keys_from(1, KEEL_KEY_NOT_KEY),
              .channels = channels_from(1),
              .usage = "channel [channel ...]",
              .summary = "Receives the messages of shard channels."},
      Command{.name = "unsubscribe",
              .run = method<&ChannelCommands::unsubscribe<kChannel>>,
              .arity = -1,
              .flags = kSubscribes,
              .usage = "[channel ...]",
              .summary = "Leaves some channels, or all."},
      Command{.name = "punsubscribe",
              .run = method<&ChannelCommands::unsubscribe<kPattern>>,
              .arity = -1,
              .flags = kSubscribes,
              .usage = "[pattern ...]",
              .summary = "Leaves some patterns, or all."},
      Command{.name = "sunsubscribe",
              .run = method<&ChannelCommands::unsubscribe<kShardChannel>>,
              .arity = -1,
              .flags = kSubscribes,
              .keys = keys_from(1, KEEL_KEY_NOT_KEY),
              .usage = "[channel ...]",
              .summary = "Leaves some shard channels, or all."},
      Command{.name = "publish",
              .run = method<&ChannelCommands::publish<kChannel>>,
              .arity = 3,
              .flags = kPublishes,
              .channels = channel_at(1),
              .usage = "channel message",
              .summary = "Sends a message to the subscribers of a channel."},
      Command{.name = "spublish",
              .run = method<&ChannelCommands::publish<kShardChannel>>,
              .arity = 3,
              .flags = kPublishes,
              .keys = key_at(1, KEEL_KEY_NOT_KEY),
              .channels = channel_at(1),
              .usage = "channel message",
              .summary = "Sends a message to the subscribers of a shard channel."},
  };
  return kCommands;
}

Commands ChannelCommands::introspection_commands() {
  static constexpr std::array kCommands{
      Command{.name = "pubsub|channels",
              .run = method<&ChannelCommands::channels<kChannel>>,
              .arity = -2,
              .flags = kAnyTime,
              .usage = "[pattern]",
              .summary = "Lists the channels that have subscribers."},
      Command{.name = "pubsub|shardchannels",
              .run = method<&ChannelCommands::channels<kShardChannel>>,
              .arity = -2,
              .flags = kAnyTime,
              .usage = "[pattern]",
              .summary = "Lists the shard channels that have subscribers."},
      Command{.name = "pubsub|numsub",
              .run = method<&ChannelCommands::count_subscribers<kChannel>>,
              .arity = -2,
              .flags = kAnyTime,
              .usage = "[channel ...]",
              .summary = "Counts the subscribers of channels, without those of patterns."},
      Command{.name = "pubsub|shardnumsub",
              .run = method<&ChannelCommands::count_subscribers<kShardChannel>>,
              .arity = -2,
              .flags = kAnyTime,
              .usage = "[channel ...]",
              .summary = "Counts the subscribers of shard channels."},
      Command{.name = "pubsub|numpat",
              .run = method<&ChannelCommands::count_patterns>,
              .arity = 2,
              .flags = kAnyTime,
              .summary = "Counts the patterns that have subscribers."},
      help_command("pubsub|help"),
  };
  return kCommands;
}

void ChannelCommands::describe(Manifest& manifest) {
  manifest.commands(messaging_commands(), this);
  manifest.commands(introspection_commands(), this);
}

}  // namespace keel::pubsub

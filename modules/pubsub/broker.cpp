#include "broker.hpp"

#include <algorithm>

#include "keel/glob.hpp"
#include "keel/resp.hpp"

namespace keel::pubsub {
namespace {

// A buffer that one huge message has stretched beyond this is not kept.
constexpr size_t kKeptBytes = size_t{64} * 1024;

}  // namespace

void Broker::subscribe(keel_client* client, Kind kind, Bytes name) {
  const bool is_first = Slot::find(client) == nullptr;
  Subscriber& subscriber = Slot::get(client);
  Topics::Entry& topic = topics_[kind].find_or_add(name);
  const auto [entry, is_new] =
      subscriber.by_name[kind].try_emplace(topic.key(), Subscription{&topic, topic.members.size()});
  if (!is_new) return;
  topic.members.push_back({client, &entry->second.place});
  subscriber.memory += cost_of(name);
  if (is_first) mode_changed_(client, true);
}

void Broker::unsubscribe(keel_client* client, Kind kind, Bytes name) {
  Subscriber* subscriber = Slot::find(client);
  if (subscriber == nullptr) return;
  const auto removed = subscriber->by_name[kind].extract(name);
  if (removed.empty()) return;
  subscriber->memory -= cost_of(name);

  const auto [topic, place] = removed.mapped();
  topic->members[place] = topic->members.back();
  *topic->members[place].place = place;
  topic->members.pop_back();
  if (topic->members.empty()) topics_[kind].erase(*topic);

  if (std::ranges::all_of(subscriber->by_name, [](const auto& left) { return left.empty(); })) {
    Slot::erase(client);
    mode_changed_(client, false);
  }
}

void Broker::unsubscribe_from_all(keel_client* client) {
  for (const Kind kind : kKinds) {
    for (const std::string& name : names(client, kind)) unsubscribe(client, kind, name);
  }
}

void Broker::close_subscribers() {
  Slot::for_each_client([this](keel_client* client) {
    unsubscribe_from_all(client);
    api.clients->close(client, true);
  });
}

size_t Broker::publish(Bytes channel, Bytes message) {
  size_t deliveries = deliver(topics_[kChannel].find(channel), {"message", channel, message});
  topics_[kPattern].for_each([&](const Topics::Entry& pattern) {
    if (!glob_matches(pattern.key(), channel)) return;
    deliveries += deliver(&pattern, {"pmessage", pattern.key(), channel, message});
  });
  return deliveries;
}

size_t Broker::publish_to_shard(Bytes channel, Bytes message) {
  return deliver(topics_[kShardChannel].find(channel), {"smessage", channel, message});
}

bool Broker::has_subscribers() const { return !std::ranges::all_of(topics_, &Topics::empty); }

size_t Broker::count(const keel_client* client, Kind kind) {
  const Subscriber* subscriber = Slot::find(client);
  return subscriber != nullptr ? subscriber->by_name[kind].size() : 0;
}

std::vector<std::string> Broker::names(const keel_client* client, Kind kind) {
  std::vector<std::string> names;
  if (const Subscriber* subscriber = Slot::find(client)) {
    for (const auto& [name, subscription] : subscriber->by_name[kind]) names.emplace_back(name);
  }
  return names;
}

size_t Broker::memory(const keel_client* client) {
  const Subscriber* subscriber = Slot::find(client);
  return subscriber != nullptr ? subscriber->memory : 0;
}

// What a subscription takes if nobody shares its topic.
size_t Broker::cost_of(Bytes name) {
  constexpr size_t kNodeBytes = 64;
  return kNodeBytes + sizeof(Topics::Entry) + sizeof(Audience::Member) + name.size();
}

size_t Broker::deliver(const Audience* audience, std::initializer_list<Bytes> words) {
  if (audience == nullptr) return 0;
  encoded_.clear();
  resp::append_header(encoded_, '*', static_cast<int64_t>(words.size()));
  for (const Bytes word : words) resp::append_bulk(encoded_, word);

  size_t deliveries = 0;
  for (const auto& [client, place] : audience->members) {
    if ((client->flags & KEEL_CLIENT_CLOSING) != 0) continue;
    // The two protocols differ in the first byte alone.
    const char marker = client->protocol == 3 ? '>' : '*';
    if (encoded_.front() != marker) encoded_.front() = marker;
    api.clients->send(client, to_abi(encoded_));
    ++deliveries;
  }
  if (encoded_.capacity() > kKeptBytes) std::string().swap(encoded_);
  return deliveries;
}

}  // namespace keel::pubsub

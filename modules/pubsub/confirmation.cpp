#include "confirmation.hpp"

#include "keel/resp.hpp"

namespace keel::pubsub {
namespace {

Bytes word_for(Change change, Kind kind) {
  constexpr std::array<Bytes, kKinds.size()> kBegun{"subscribe", "psubscribe", "ssubscribe"};
  constexpr std::array<Bytes, kKinds.size()> kEnded{"unsubscribe", "punsubscribe", "sunsubscribe"};
  return (change == Change::kSubscribed ? kBegun : kEnded)[kind];
}

// Channels and patterns are counted together, shard channels apart.
size_t count_for(const keel_client* client, Kind kind) {
  if (kind == kShardChannel) return Broker::count(client, kind);
  return Broker::count(client, kChannel) + Broker::count(client, kPattern);
}

}  // namespace

void Confirmation::send(keel_client* client) const {
  std::string encoded;
  resp::append_push(encoded, client->protocol, 3);
  resp::append_bulk(encoded, word_for(change, kind));
  if (name) {
    resp::append_bulk(encoded, *name);
  } else {
    encoded += client->protocol == 3 ? "_\r\n" : "$-1\r\n";
  }
  resp::append_header(encoded, ':', static_cast<int64_t>(count_for(client, kind)));
  api.clients->send(client, to_abi(encoded));
}

void Confirmation::answer(const Call& call) const {
  if (call.abi()->origin == KEEL_FROM_CLIENT) {
    send(call.client());
    return;
  }
  const Reply out = call.out();
  out.begin(KEEL_PUSH, 3);
  out.add(word_for(change, kind));
  out.add(name);
  out.add(count_for(call.client(), kind));
}

}  // namespace keel::pubsub

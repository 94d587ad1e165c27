#include "tracker.hpp"

#include "keel/resp.hpp"

namespace keel::tracking {
namespace {

// What comes before the keys: a push in RESP3, and in RESP2 a message on a fixed channel.
constexpr Bytes kPush = ">2\r\n$10\r\ninvalidate\r\n";
constexpr Bytes kMessage = "*3\r\n$7\r\nmessage\r\n$20\r\n__redis__:invalidate\r\n";

constexpr Bytes kRedirectLost = ">2\r\n$21\r\ntracking-redir-broken\r\n";

}  // namespace

Invalidation Invalidation::of(std::span<const Bytes> keys) {
  Invalidation invalidation;
  resp::append_header(invalidation.keys_, '*', static_cast<int64_t>(keys.size()));
  for (const Bytes key : keys) resp::append_bulk(invalidation.keys_, key);
  return invalidation;
}

Bytes Invalidation::value(int protocol) const {
  if (!keys_.empty()) return keys_;
  return protocol == 3 ? "_\r\n" : "$-1\r\n";
}

Tracker* Tracker::of(uint64_t id) {
  const keel_client* client = api.clients->find(api.host, id);
  return client != nullptr ? Slot::find(client) : nullptr;
}

void Tracker::tell(const Invalidation& invalidation) {
  keel_client* target = redirect != kNobody ? api.clients->find(api.host, redirect) : client;
  if (target == nullptr) {
    has_lost_redirect = true;
    if (client->protocol != 3) return;
    std::string notice(kRedirectLost);
    resp::append_header(notice, ':', static_cast<int64_t>(redirect));
    api.clients->send(client, to_abi(notice));
    return;
  }

  // In RESP2 anyone but a subscriber would take the message for a reply.
  const bool takes_messages = redirect != kNobody && target->client_class == KEEL_CLIENT_SUBSCRIBER;
  if (target->protocol != 3 && !takes_messages) return;
  std::string encoded(target->protocol == 3 ? kPush : kMessage);
  api.clients->send(target, to_abi(encoded.append(invalidation.value(target->protocol))));
}

}  // namespace keel::tracking

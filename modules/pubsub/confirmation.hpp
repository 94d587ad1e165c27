// What a client is told when one of its subscriptions has begun or ended.
#pragma once

#include "broker.hpp"
#include "keel/call.hpp"

namespace keel::pubsub {

enum class Change : bool { kSubscribed, kUnsubscribed };

struct Confirmation {
  Change change;
  Kind kind;
  std::optional<Bytes> name;  // none if there was nothing to unsubscribe from

  // Like a message, it reaches even a client whose replies are off.
  void send(keel_client* client) const;

  // The same, but inside another command it becomes part of that one's reply.
  void answer(const Call& call) const;
};

}  // namespace keel::pubsub

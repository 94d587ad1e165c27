// Publishing, for modules that have news of their own or relay that of other servers.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

// Takes the messages that clients publish here to other servers.
typedef struct keel_relay {
  size_t size;
  void* context;
  void (*pass_on)(void* context, keel_bytes channel, keel_bytes message, bool sharded);
} keel_relay;

#define KEEL_PUBLISHER_SERVICE "keel.publisher/1"

typedef struct keel_publisher_service {
  size_t size;
  void* context;

  // Delivers a message as PUBLISH or, if `sharded`, SPUBLISH would, but only to this server's
  // subscribers: it is no effect. Returns the number of deliveries.
  size_t (*publish)(void* context, keel_bytes channel, keel_bytes message, bool sharded);

  // While there is a relay, messages go to it instead of becoming effects, so that no server gets
  // one twice. It stays in place until it is replaced by NULL.
  void (*set_relay)(void* context, const keel_relay* relay);
} keel_publisher_service;

KEEL_END_C

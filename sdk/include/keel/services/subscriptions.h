// A client's subscriptions, for modules that decide who may hear what.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

typedef enum keel_subscription_kind {
  KEEL_SUBSCRIPTION_CHANNEL,
  KEEL_SUBSCRIPTION_PATTERN,
  KEEL_SUBSCRIPTION_SHARD_CHANNEL,
} keel_subscription_kind;

#define KEEL_SUBSCRIPTIONS_SERVICE "keel.subscriptions/1"

typedef struct keel_subscriptions_service {
  size_t size;
  void* context;

  // Asks `keep` about each subscription of the client, and ends those for which it returns false.
  // The client is told of each as if it had unsubscribed. `keep` may close the client, and must
  // run no command.
  void (*review)(void* context, keel_client* client,
                 bool (*keep)(void* reviewer, keel_subscription_kind kind, keel_bytes name),
                 void* reviewer);
} keel_subscriptions_service;

KEEL_END_C

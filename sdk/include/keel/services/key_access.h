// What access control has to say about keys that are not among a command's arguments, and that no
// gate has therefore seen. Without a provider, every client may read every key.
#pragma once

#include "keel/abi/call.h"

KEEL_BEGIN_C

#define KEEL_KEY_ACCESS_SERVICE "keel.key-access/1"

typedef struct keel_key_access_service {
  size_t size;

  // Whether the permissions that admit this call also let it read any key, whatever its name.
  bool (*may_read_every_key)(const keel_call* call);
} keel_key_access_service;

KEEL_END_C

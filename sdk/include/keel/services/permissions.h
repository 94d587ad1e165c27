// What a client's user may do. Where no module offers this, everyone may do everything.
#pragma once

#include "keel/abi/call.h"

KEEL_BEGIN_C

#define KEEL_PERMISSIONS_SERVICE "keel.permissions/1"

typedef struct keel_permissions_service {
  size_t size;
  void* context;

  // Whether the client may run this command on these keys and channels. The arguments have the
  // command's arity. It runs nothing, and a refusal is neither logged nor counted.
  bool (*allows)(void* context, const keel_client* client, const keel_command_info* command,
                 const keel_bytes* args, size_t count);

  // Whether the permissions that admit this call also let it read any key, whatever its name. For
  // keys that are not among its arguments, and that no gate has therefore seen.
  bool (*may_read_every_key)(void* context, const keel_call* call);
} keel_permissions_service;

KEEL_END_C

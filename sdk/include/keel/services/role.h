// For a module that decides whom this server replicates, in place of its operator.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

#define KEEL_ROLE_SERVICE "keel.role/1"

typedef struct keel_role_service {
  size_t size;
  void* context;

  // From now on REPLICAOF and FAILOVER are refused as "not allowed in MODE mode", and the role is
  // not written to the configuration file. Fails if that file names a primary. `mode` is static
  // text; NULL gives the role back.
  bool (*take_charge)(void* context, const char* mode, keel_error* error);

  // Make the server a replica, or a primary. Not while it is busy or loading (abi/server.h).
  void (*follow)(void* context, keel_bytes host, uint16_t port);
  void (*lead)(void* context);

  // Where the data stands in the stream of replication. It is 0 on a replica until its present
  // primary has vouched for it.
  int64_t (*offset)(void* context);

  // The uptime (abi/loop.h) at which bytes last came from the primary, or -1 if the link is not up.
  int64_t (*heard_at)(void* context);
} keel_role_service;

KEEL_END_C

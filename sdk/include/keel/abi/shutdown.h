// A shutdown that waits, so that a module can finish what it owes to other servers. The server goes
// on serving meanwhile. The listeners of server.h are asked once the wait is over.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

// Offered by modules. It is not asked for a shutdown with KEEL_SHUTDOWN_NOW, nor while the server
// is loading or busy.
#define KEEL_SHUTDOWN_DELAY "keel.shutdown-delay/1"

typedef struct keel_shutdown_delay {
  size_t size;
  void* context;

  // Asked again and again, until no module needs more time or `shutdown-timeout` has passed.
  bool (*is_needed)(void* context);

  // The wait is over or has been aborted. The server may yet go on running.
  void (*ended)(void* context);
} keel_shutdown_delay;

KEEL_END_C

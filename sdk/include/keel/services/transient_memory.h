// Memory that is allocated, but on its way out: values that wait to be freed, or effects that wait
// to be written. Evicting keys for its sake would be in vain, or even add to it, so a limit on
// memory leaves it out.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

// Offered by the kernel, for what it is yet to free, and by any number of modules.
#define KEEL_TRANSIENT_MEMORY_SERVICE "keel.transient-memory/1"

typedef struct keel_transient_memory_service {
  size_t size;
  void* context;

  // May be an estimate. Cheap enough to ask on every command.
  size_t (*bytes)(void* context);
} keel_transient_memory_service;

KEEL_END_C

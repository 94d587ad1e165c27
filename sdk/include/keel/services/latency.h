// The latency monitor, to which modules report work that held up the main thread.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

#define KEEL_LATENCY_SERVICE "keel.latency/1"

typedef struct keel_latency_service {
  size_t size;
  void* context;

  // Something has just taken this long. It is kept if it reaches latency-monitor-threshold. `event`
  // names the kind of work, as "aof-write" does, and is one of a fixed few: each has a history.
  void (*report)(void* context, keel_bytes event, int64_t milliseconds);
} keel_latency_service;

KEEL_END_C

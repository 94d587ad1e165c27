// A walk through every key as it was at one moment, while the server goes on serving.
//
// The walk's callbacks run *elsewhere*: on another thread or in another process. There they may
// read the key that they are given, use memory that only they use, ask types and codecs about the
// key, and write to `descriptor`. They call nothing else of the kernel but the allocator, and the
// main thread may or may not see what they change in memory.
#pragma once

#include "keel/abi/keyspace.h"

KEEL_BEGIN_C

typedef struct keel_snapshot {
  size_t size;
  void* context;
  int descriptor;  // stays open until `done`

  // Elsewhere. Keys come in any order, those past their deadline too. False ends the walk.
  bool (*visit)(void* context, const keel_key* key, keel_error* error);
  bool (*finish)(void* context, keel_error* error);

  // On the main thread, once it is over. `error` is NULL if all went well.
  void (*done)(void* context, const keel_error* error);
} keel_snapshot;

#define KEEL_SNAPSHOT_API "keel.snapshot/1"

typedef struct keel_snapshot_api {
  size_t size;

  // Starts a walk of the keys as they are now; so not in the midst of a unit that has written. Only
  // one runs at a time. Copies `snapshot`.
  bool (*start)(keel_host* host, const keel_snapshot* snapshot, keel_error* error);

  // Whether anyone's walk is running.
  bool (*is_running)(keel_host* host);

  // Ends this module's walk, if it has one, and `done` is not called. Also when the module stops.
  void (*cancel)(keel_host* host);
} keel_snapshot_api;

KEEL_END_C

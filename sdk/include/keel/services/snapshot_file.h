// The snapshot file that is loaded at start, for a module that may have better data.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

#define KEEL_SNAPSHOT_FILE_SERVICE "keel.snapshot-file/1"

typedef struct keel_snapshot_file_service {
  size_t size;
  void* context;

  // Called from `start`: the caller will load the data, so the snapshot must not be.
  void (*skip_loading)(void* context);
} keel_snapshot_file_service;

KEEL_END_C

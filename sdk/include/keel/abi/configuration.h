// The settings (settings.h) as a whole, and the file that they came from.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

// For a module that keeps its state in the file. From the module's `ready` on.
#define KEEL_CONFIGURATION_API "keel.configuration/1"

typedef struct keel_configuration_api {
  size_t size;

  // Changes a setting as CONFIG SET would for a client that may change protected ones.
  bool (*set)(keel_host* host, keel_bytes name, keel_bytes text, keel_error* error);

  // Does what CONFIG REWRITE does, in the file's own format. Once it succeeds the file is on the
  // disk. It fails if the server was started without one.
  bool (*rewrite)(keel_host* host, keel_error* error);
} keel_configuration_api;

// Offered by a module whose settings can be wrong in ways that no one `set` can see. `keel
// check-config` calls it in place of `start`, once all modules are described and all settings
// stored. It may use "keel.commands/1" and "keel.settings/1", and touches nothing outside the
// process.
#define KEEL_CONFIGURATION_CHECK "keel.configuration-check/1"

typedef struct keel_configuration_check {
  size_t size;
  void* context;
  bool (*check)(void* context, keel_error* error);
} keel_configuration_check;

KEEL_END_C

// Changes to the settings (settings.h) and to the file that they came from, for a module that keeps
// its state there. From the module's `ready` on.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

#define KEEL_CONFIGURATION_API "keel.configuration/1"

typedef struct keel_configuration_api {
  size_t size;

  // Changes a setting as CONFIG SET would for a client that may change protected ones.
  bool (*set)(keel_host* host, keel_bytes name, keel_bytes text, keel_error* error);

  // Does what CONFIG REWRITE does, in the file's own format. Once it succeeds the file is on the
  // disk. It fails if the server was started without one.
  bool (*rewrite)(keel_host* host, keel_error* error);
} keel_configuration_api;

KEEL_END_C

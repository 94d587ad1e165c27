// Strings, for modules whose data is one: bitmaps, HyperLogLogs. The caller opens the key, and
// announces any change itself.
#pragma once

#include "keel/abi/keyspace.h"

KEEL_BEGIN_C

#define KEEL_STRING_SERVICE "keel.string/1"

typedef struct keel_string_service {
  size_t size;
  const keel_type* type;

  // The bytes of a string, valid until it changes. A missing key has none.
  keel_bytes (*bytes)(const keel_key* key);

  // Cuts a string to `size` bytes or pads it with zeros, making it if the key is missing. Returns
  // the bytes, which may be written. The deadline stays.
  char* (*resize)(keel_key* key, size_t size);

  // Gives a key of any type, or a missing one, a copy of `bytes` and no deadline. They must not be
  // the key's own.
  void (*assign)(keel_key* key, keel_bytes bytes);

  // The largest size that a command may give a string.
  size_t (*max_size)(void);
} keel_string_service;

KEEL_END_C

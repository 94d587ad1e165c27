// Reads the fields of a hash.
#pragma once

#include "keel/abi/keyspace.h"

KEEL_BEGIN_C

#define KEEL_HASH_SERVICE "keel.hash/1"

typedef struct keel_hash_service {
  size_t size;
  const keel_type* type;

  // Whether an existing hash has the field. If so `value` is valid until the next call, or change.
  bool (*get)(const keel_key* key, keel_bytes field, keel_bytes* value);
} keel_hash_service;

KEEL_END_C

// Reads the elements of a collection, whatever its type. Each type that is one offers a table, so
// a user looks for the table of the key at hand and needs no particular module.
#pragma once

#include "keel/abi/keyspace.h"

KEEL_BEGIN_C

#define KEEL_ELEMENTS_SERVICE "keel.elements/1"

// Every `key` is an existing one of this `type`.
typedef struct keel_elements_service {
  size_t size;
  const keel_type* type;
  bool is_ordered;  // the order of `for_each` is part of the value

  size_t (*count)(const keel_key* key);

  // Visits elements until `visit` returns false, skipping the first `skip`. Where a type has no
  // scores, each is 1. The bytes are valid during the visit, which must not change the key.
  void (*for_each)(const keel_key* key, size_t skip,
                   bool (*visit)(void* context, keel_bytes element, double score), void* context);

  // Whether the element is there, and if so its score. NULL for a type whose elements may repeat.
  bool (*find)(const keel_key* key, keel_bytes element, double* score);
} keel_elements_service;

KEEL_END_C

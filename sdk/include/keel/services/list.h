// Makes lists, for commands that store a result as one. The caller opens the key, and announces
// the change itself. To read a list, see elements.h.
#pragma once

#include "keel/abi/keyspace.h"

KEEL_BEGIN_C

#define KEEL_LIST_SERVICE "keel.list/1"

typedef struct keel_list_service {
  size_t size;
  const keel_type* type;

  // Gives a key of any type, or a missing one, a list of copies of one or more `elements`, and no
  // deadline. They must not be the key's own. On failure the key is as it was.
  bool (*assign)(keel_key* key, const keel_bytes* elements, size_t count, keel_error* error);
} keel_list_service;

KEEL_END_C

// A client's open transaction, for gates that judge it as a whole.
#pragma once

#include "keel/abi/command.h"

KEEL_BEGIN_C

#define KEEL_TRANSACTIONS_SERVICE "keel.transactions/1"

typedef struct keel_transactions_service {
  size_t size;

  // True from MULTI until EXEC has ended.
  bool (*is_open)(const keel_client* client);

  // Visits the queued commands in order. Their arity has been checked.
  void (*visit_queued)(const keel_client* client,
                       void (*visit)(void* context, const keel_bytes* args, size_t count),
                       void* context);
} keel_transactions_service;

KEEL_END_C

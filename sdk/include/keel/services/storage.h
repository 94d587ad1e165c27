// Between the modules that keep the data on a disk and one that keeps it in step with other
// servers. Neither needs the other to have started: each finds these tables when it has a use.
#pragma once

#include "keel/abi/clients.h"

KEEL_BEGIN_C

// Offered by each module that keeps a copy of the data, on a disk or on other servers.
#define KEEL_STORAGE_SERVICE "keel.storage/1"

typedef struct keel_storage_service {
  size_t size;
  void* context;

  // All the data has just been replaced, with no effect emitted: what is stored is out of date.
  void (*start_over)(void* context);

  // Optional. Whether the effects up to this position (abi/effects.h) would survive a power cut.
  bool (*is_durable)(void* context, uint64_t position);
} keel_storage_service;

// Offered by the one module, if any, that passes effects on to followers.
#define KEEL_HISTORY_SERVICE "keel.history/1"

typedef struct keel_history_service {
  size_t size;
  void* context;

  // Sets the properties by which a snapshot that starts now knows its place in the history.
  void (*mark)(void* context, keel_fields* properties);

  // The server starts from a snapshot with these properties: names and values by turns. Returns
  // whether the history goes on from there, in which case no key of it may be left out.
  bool (*resume)(void* context, const keel_bytes* properties, size_t count);

  // How many followers have the client's writes on their disks.
  size_t (*count_durable)(void* context, const keel_client* client);

  // Wakes the client's parked call once so many have.
  void (*await_durable)(void* context, keel_client* client, size_t followers);
} keel_history_service;

KEEL_END_C

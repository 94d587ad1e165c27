// Parking suspends a call, and with it its client, until a key changes, someone wakes it or time
// runs out. A woken call runs again from the start, gates included. If it parks again it keeps its
// place in line and its timeout. Clients waiting for one key are served in the order they came.
#pragma once

#include "keel/abi/call.h"

KEEL_BEGIN_C

typedef struct keel_wait {
  size_t size;

  // Wake when one of these keys in the call's database has changed and holds a `type` (NULL: any).
  const keel_bytes* keys;
  size_t key_count;
  const keel_type* type;
  bool wake_on_removal;  // and also when it no longer holds one

  int64_t timeout;  // in milliseconds; 0 for none

  // Writes the reply when time runs out or CLIENT UNBLOCK says so. NULL replies with a null array.
  void (*timed_out)(keel_call* call);

  // The arguments to run again with, if not the call's own.
  const keel_bytes* args;
  size_t count;
} keel_wait;

#define KEEL_PARKING_API "keel.parking/1"

typedef struct keel_parking_api {
  size_t size;

  // Parks the call, from its handler or a gate, which then returns without a reply. Returns false
  // if the call cannot wait, as inside another call. Copies what `wait` points to.
  bool (*park)(keel_call* call, const keel_wait* wait);

  // Runs the client's parked call again, once the current unit has ended. Harmless if it has none.
  void (*wake)(keel_client* client);

  // Ends the client's parked call with an error or, if that is empty, as if time had run out.
  // Returns false if no handler has parked one.
  bool (*interrupt)(keel_client* client, keel_bytes error);
} keel_parking_api;

KEEL_END_C

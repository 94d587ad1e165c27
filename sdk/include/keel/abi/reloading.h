// Modules that come, go or are replaced while the server runs, always between two units (call.h).
//
// A reload describes the new library, has it join and start beside the old one, and only then stops
// the old one; if any step fails, the old one goes on as if nothing had happened. Keys, settings
// and snapshot sections carry over by themselves, so a module with no other state needs nothing
// here. A library that fails on the way leaves no new key behind, and one that is replaced changes
// none in `stop`.
//
// The kernel itself keeps a module in place while it has a background job, a snapshot, a server
// state, a divided database, or a slot or an armed hook in any client.
#pragma once

#include "keel/abi/codec.h"

KEEL_BEGIN_C

typedef enum keel_departure {
  KEEL_UNLOADING,
  KEEL_RELOADING,
} keel_departure;

// Offered by modules, at most one each; always armed. A callback may be NULL. A module that offers
// a transport stays unless it has `may_leave`, since only it knows of its links.
#define KEEL_RELOAD_LISTENER "keel.reload-listener/1"

typedef struct keel_reload_listener {
  size_t size;
  void* context;

  // Returns false, with the reason, if leaving now would lose or expose something. Changes nothing.
  bool (*may_leave)(void* context, keel_departure departure, keel_error* error);

  // Writes what its successor should know, in a form that later versions can read. Changes nothing.
  void (*hand_over)(void* context, keel_record_writer* writer);

  // Comes before `start` if the server runs already. `predecessor` reads what the library that this
  // one replaces has handed over; it is NULL if there is no such library.
  bool (*join)(void* context, keel_record_reader* predecessor, keel_error* error);

  // Another module has been unloaded, and its commands are unknown from now on.
  void (*module_unloaded)(void* context, keel_bytes name);
} keel_reload_listener;

KEEL_END_C

// Effects: one ordered stream of deterministic commands that reproduces every write. It is RESP,
// encoded once, with SELECT where the database changes and MULTI and EXEC around a unit (call.h) of
// several effects, unless all it did was read and so find expired keys. A *position* counts its
// bytes since the start.
//
// A command that announces a change (events.h) is its own effect. One that would not do the same
// twice, since it reads the clock or picks at random, emits others in its place.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

enum {
  // Stands in for the current command, which is then not recorded as it stands.
  KEEL_EFFECT_REPLACES = 1 << 0,

  // Is not for a log, as when it changes no data.
  KEEL_EFFECT_TRANSIENT = 1 << 1,

  // Is not for other servers.
  KEEL_EFFECT_LOCAL = 1 << 2,
};

// Offered by modules, and silent until armed (hooks.h).
#define KEEL_EFFECT_SUBSCRIBER "keel.effect-subscriber/1"

typedef struct keel_effect_subscriber {
  size_t size;
  void* context;

  // KEEL_EFFECT_TRANSIENT for a log, KEEL_EFFECT_LOCAL for followers: it gets a valid stream
  // without the effects that have this flag. Positions count them all the same.
  uint32_t leaves_out;

  // Takes one whole unit, which is empty if all its effects are left out.
  void (*receive)(void* context, keel_bytes unit);

  // Optional. Called in each turn of the loop before replies are sent. Returns the position up to
  // which writes may be acknowledged, or UINT64_MAX; a client that wrote past it gets no reply yet.
  uint64_t (*commit)(void* context);
} keel_effect_subscriber;

#define KEEL_EFFECTS_API "keel.effects/1"

typedef struct keel_effects_api {
  size_t size;

  // Adds a command to the current unit. Outside any call it is a unit of its own. Without flags it
  // is one that no command asked for, as when a key expires: no reply waits for it, and it is never
  // withheld.
  void (*emit)(keel_host* host, int32_t db, const keel_bytes* args, size_t count, uint32_t flags);

  // Records the call as it stands, and counts a change, though it has announced none.
  void (*record)(keel_call* call);

  // From now on the effects of this call, and of those that it runs, have these flags as well:
  // KEEL_EFFECT_TRANSIENT, KEEL_EFFECT_LOCAL, both or none.
  void (*withhold)(keel_call* call, uint32_t flags);

  uint64_t (*position)(keel_host* host);

  // Makes the next unit name its database, so that a reader can join the stream here.
  void (*restart)(keel_host* host);

  // The database that a reader who joins without that has to start in.
  int32_t (*database)(keel_host* host);
} keel_effects_api;

KEEL_END_C

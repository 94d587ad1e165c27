// Key events. One call for each change drives every reaction to it: listeners, parked clients, the
// count of changes, and the command's effect.
#pragma once

#include "keel/abi/keyspace.h"

KEEL_BEGIN_C

// An event's class is its letter in Redis's notify-keyspace-events. A type brings its own.
#define KEEL_CLASS_GENERIC 'g'
#define KEEL_CLASS_EXPIRED 'x'
#define KEEL_CLASS_EVICTED 'e'
#define KEEL_CLASS_MISS 'm'
#define KEEL_CLASS_NEW 'n'
#define KEEL_CLASS_MODULE 'd'

enum {
  // What a reader of the key sees has changed: watches break, caches drop it, waiters look again.
  KEEL_EVENT_MODIFIES = 1 << 0,

  // The current command made the change, and not the clock or the server.
  KEEL_EVENT_BY_COMMAND = 1 << 1,
};

typedef struct keel_key_event {
  const keel_key* key;  // as it is after the change
  const char* name;     // such as "expire"; NULL for a change that is not announced
  keel_client* client;  // whose command is running, or NULL
  uint32_t flags;
  char event_class;
} keel_key_event;

// Offered by modules, and silent until armed (hooks.h). A callback may be NULL. It may open keys
// with KEEL_OPEN_EXPIRED, and must not change any.
#define KEEL_KEY_LISTENER "keel.key-listener/1"

typedef struct keel_key_listener {
  size_t size;
  void* context;
  void (*key_changed)(void* context, const keel_key_event* event);

  // Called while the keys are still in place. `db` may be KEEL_ALL_DATABASES.
  void (*flushing)(void* context, int32_t db);
  void (*swapping)(void* context, int32_t first, int32_t second);
} keel_key_listener;

#define KEEL_EVENTS_API "keel.events/1"

typedef struct keel_events_api {
  size_t size;

  // Announces a change that has been made. `name` is static text, or NULL. `count` is how many keys
  // or elements a command has changed, or 0 if it has changed none that another event does not
  // count. Any other count makes the command an effect, unless it emits its own (effects.h).
  void (*changed)(keel_host* host, const keel_key* key, char event_class, const char* name,
                  uint32_t flags, uint64_t count);

  // The sum of those counts since the start, other than while loading.
  uint64_t (*changes)(keel_host* host);
} keel_events_api;

KEEL_END_C

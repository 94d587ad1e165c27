// The databases: keys, their values and their deadlines.
//
// Changing a key takes two steps: alter it, then announce that with `changed` (events.h). Unless
// its comment says so, nothing here emits an event or an effect, except that a key may expire when
// it is opened, a read may miss, and a key may be new.
#pragma once

#include "keel/abi/type.h"

KEEL_BEGIN_C

// An open key, present or not. The caller provides the struct, the kernel fills it and keeps it
// current, and there is nothing to close. It is valid until the command or callback returns, or
// the same key is changed through another keel_key or by a nested call.
typedef struct keel_key {
  keel_bytes name;        // borrowed from whoever opened it
  const keel_type* type;  // NULL if the key does not exist
  keel_value value;       // the payload's bytes may be written in place
  int64_t deadline;       // the last millisecond of its life, or KEEL_NEVER
  int32_t db;
  uint32_t stamp;  // what the access stamp was before this `open`

  // The kernel's own.
  void* entry;
  uint64_t hash;
} keel_key;

enum {
  KEEL_OPEN_READ = 1 << 0,      // counts as a hit or a miss, and a miss is a key event
  KEEL_OPEN_NO_TOUCH = 1 << 1,  // leaves the access stamp as it is
  KEEL_OPEN_EXPIRED = 1 << 2,   // finds a key past its deadline too, and expires nothing
  KEEL_OPEN_TOUCH = 1 << 3,     // renews the stamp even for a client flagged KEEL_CLIENT_NO_TOUCH
};

// Names every database where one is expected.
#define KEEL_ALL_DATABASES (-2)

// A database that no client sees and that has no events: the place to build a value which may yet
// be thrown away. Whoever puts a key there moves or removes it before returning. Tools can use it.
#define KEEL_STAGING_DATABASE (-1)

// Each key has an access stamp of 24 bits. Unless a keel_stamper is armed (hooks.h), it is the
// Unix time of the last access in seconds, modulo this.
#define KEEL_STAMP_RANGE (1U << 24)

typedef struct keel_key_counts {
  size_t keys;
  size_t with_deadline;
} keel_key_counts;

#define KEEL_KEYSPACE_API "keel.keyspace/1"

typedef struct keel_keyspace_api {
  size_t size;

  // `db` is below `databases`, or is KEEL_STAGING_DATABASE, here and everywhere.
  void (*open)(keel_host* host, int32_t db, keel_bytes name, uint32_t flags, keel_key* key);

  // Gives the key a new value in place of any old one. The caller then fills the payload.
  void (*create)(keel_host* host, keel_key* key, const keel_type* type, uint8_t form,
                 size_t payload_size, int64_t deadline);

  // Changes an existing key's form and payload size, and keeps the bytes that fit. The payload may
  // move, here and in `set_deadline`.
  void (*resize)(keel_host* host, keel_key* key, uint8_t form, size_t payload_size);
  void (*set_deadline)(keel_host* host, keel_key* key, int64_t deadline);
  void (*set_stamp)(keel_host* host, keel_key* key, uint32_t stamp);

  // Removes an existing key. A big value is freed in the background, unless `at_once`.
  void (*remove)(keel_host* host, keel_key* key, bool at_once);

  // Ends an existing key as if the kernel had found it expired: with the count, effect and event.
  void (*expire)(keel_host* host, keel_key* key);

  // Give `to`, another key, the value and the deadline of `from`, which exists. `move` removes it.
  void (*move)(keel_host* host, keel_key* from, keel_key* to);
  void (*copy)(keel_host* host, const keel_key* from, keel_key* to);

  // The bytes that an existing key takes; see `memory` in type.h.
  size_t (*memory)(keel_host* host, const keel_key* key, size_t samples);

  // Whether a deadline has passed for the current call. None has while data is being replayed.
  bool (*has_passed)(keel_host* host, int64_t deadline);

  int32_t (*databases)(keel_host* host);
  keel_key_counts (*count)(keel_host* host, int32_t db);

  // The bytes that a database takes beside its keys. It looks at each partition (partitions.h).
  size_t (*overhead)(keel_host* host, int32_t db);

  // Visits a few keys and returns the next cursor; a walk starts and ends with 0. It meets each key
  // that exists throughout at least once, and exactly once if nothing changes. Keys past their
  // deadline are among them. `visit` must not change the keyspace or open keys.
  uint64_t (*scan)(keel_host* host, int32_t db, uint64_t cursor,
                   void (*visit)(void* context, const keel_key* key), void* context);

  // Opens a random key as KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH would, or returns false if there
  // is none. Its name, like those from `scan`, lives in the key: copy it before changing the key.
  bool (*sample)(keel_host* host, int32_t db, bool with_deadline, keel_key* key);

  // These two tell key listeners and parked clients themselves, but emit no effect.
  void (*flush)(keel_host* host, int32_t db, bool in_background);
  void (*swap)(keel_host* host, int32_t first, int32_t second);

  // Hints for bulk loading: so many keys will come (with 0, no more); this key will be opened soon.
  void (*reserve)(keel_host* host, int32_t db, size_t keys);
  void (*prefetch)(keel_host* host, int32_t db, keel_bytes name);
} keel_keyspace_api;

KEEL_END_C

// Data types. A key, its deadline and a few *payload* bytes share one allocation, and the payload
// belongs to the type: a small value lives right there, a large one behind a pointer.
//
// The kernel moves a payload as plain bytes, and does not align it. Neither it nor anything that
// it points to may hold a pointer into the module's code or static data.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

#define KEEL_PAYLOAD_MAX 65535

// A type tells its representations apart by a *form* from 0 to 15. From this form on, the payload
// starts with a pointer, which the kernel follows when it prefetches.
#define KEEL_FORM_BOXED 8

// A deadline that never comes.
#define KEEL_NEVER INT64_MAX

typedef struct keel_value {
  char* payload;
  uint32_t size;
  uint8_t form;
} keel_value;

// Takes a fingerprint of a value that does not depend on its form.
typedef struct keel_digest keel_digest;
struct keel_digest {
  // Adds to the current sequence, in which order matters.
  void (*add)(keel_digest* digest, keel_bytes bytes);
  // Ends the current sequence. The order of sequences does not matter.
  void (*end_sequence)(keel_digest* digest);
};

struct keel_key;    // keyspace.h
struct keel_mover;  // compaction.h

// Offered by modules. The callbacks from `release` on may be NULL.
#define KEEL_TYPE "keel.type/1"

struct keel_type {
  size_t size;
  const char* name;  // as TYPE prints it
  uint32_t layout;   // changes whenever stored values would be misread
  char event_class;  // of its key events; see events.h

  // Names the representation, for OBJECT ENCODING.
  const char* (*encoding)(keel_value value);

  void (*digest)(keel_value value, keel_digest* digest);

  // Frees what the payload points to. Any thread.
  void (*release)(keel_value value);

  // About how many blocks `release` would free. Values with many are freed in the background.
  size_t (*effort)(keel_value value);

  // The payload is a bytewise copy of another. Gives it copies of its own of what it points to.
  void (*clone)(keel_value value);

  // The bytes that the payload points to, estimated from `samples` elements, or all if 0.
  size_t (*memory)(keel_value value, size_t samples);

  // For values whose parts expire one by one: a time no later than the first part's deadline, or
  // KEEL_NEVER. The kernel asks after each change.
  int64_t (*due)(keel_value value);

  // Removes up to `limit` parts whose deadline is before `now`, with their events and effects, and
  // the key too if it is left empty. The kernel calls it from `open` and in the background, with a
  // limit in both. So the type hides the parts that are left over, and if no other part remains it
  // removes the key whatever the limit.
  void (*expire_parts)(struct keel_key* key, int64_t now, size_t limit);

  // Moves blocks that the payload points to, as `mover` says. Without it they stay where they are.
  void (*compact)(keel_value value, struct keel_mover* mover);
};

KEEL_END_C

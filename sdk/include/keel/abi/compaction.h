// Moving stored blocks off pages that are mostly free, so that those pages go back to the system.
//
// The allocator chooses the pages, the keyspace moves keys, and a type moves what its payloads
// point to (`compact` in type.h). To move a block is to allocate another of its size, copy it, mend
// the pointers to it and release it. No value changes, so there is no event and no effect.
#pragma once

#include "keel/abi/keyspace.h"

KEEL_BEGIN_C

// Given to one step of the work by whoever drives it.
typedef struct keel_mover keel_mover;
struct keel_mover {
  size_t size;

  // Whether to move the block that holds this address, before anything else is allocated.
  bool (*should_move)(keel_mover* mover, const void* address);

  // Turns true once the step has done enough. Work on a large value then calls `pause_at` and
  // returns, though never before it has got somewhere.
  bool is_spent;

  // Where the work on this value paused, or empty at its start. The value may have been changed or
  // replaced by another of its type since, so any cursor of the type must be safe.
  keel_bytes cursor;

  // Asks for another step from this cursor, which is not empty and is copied.
  void (*pause_at)(keel_mover* mover, keel_bytes cursor);
};

#define KEEL_COMPACTION_API "keel.compaction/1"

typedef struct keel_compaction_api {
  size_t size;

  // The bytes of the process that are in physical memory.
  size_t (*resident)(void);

  // Chooses pages whose blocks fit into the gaps of others, in place of any earlier choice, and
  // returns how many bytes they span. Until `end`, a page that falls free is returned at once.
  size_t (*begin)(void);
  void (*end)(void);

  // What `should_move` is to answer: whether the address is on a chosen page, and the next block of
  // its size will not be.
  bool (*is_worth_moving)(const void* address);

  // Moves a few keys of a database, as `mover` says, and returns the next cursor; a walk starts and
  // ends with 0. Each of them, moved or not, is then visited as by `scan` (keyspace.h). A walk may
  // miss keys while others are removed. No key may be open, so not in the state KEEL_STATE_BUSY.
  uint64_t (*move_keys)(keel_host* host, int32_t db, uint64_t cursor, keel_mover* mover,
                        void (*visit)(void* context, const keel_key* key), void* context);
} keel_compaction_api;

KEEL_END_C

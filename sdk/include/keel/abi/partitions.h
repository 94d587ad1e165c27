// Partitions: a database divided by a function of the keys' names, so that the keys of one part can
// be counted and walked with no index beside the keyspace. Everything in keyspace.h works as
// before.
#pragma once

#include "keel/abi/keyspace.h"

KEEL_BEGIN_C

#define KEEL_PARTITIONS_MAX 65536

#define KEEL_PARTITIONS_API "keel.partitions/1"

typedef struct keel_partitions_api {
  size_t size;

  // From `start`, as the server starts. Divides a database into `count` partitions, a power of two,
  // for good. `partition_of` returns less than `count` and depends on the name alone. It is called
  // for every key that is opened, in snapshots too. `swap` takes the division along with the keys.
  bool (*divide)(keel_host* host, int32_t db, uint32_t count,
                 uint32_t (*partition_of)(keel_bytes name), keel_error* error);

  // As `count` and `scan` in keyspace.h, for one partition. An undivided database is partition 0,
  // and a partition that does not exist has no keys.
  size_t (*count)(keel_host* host, int32_t db, uint32_t partition);
  uint64_t (*scan)(keel_host* host, int32_t db, uint32_t partition, uint64_t cursor,
                   void (*visit)(void* context, const keel_key* key), void* context);
} keel_partitions_api;

KEEL_END_C

// The kernel's allocator. All that a stored value points to comes from here, so that it outlives
// the code of its module and counts toward that module's memory.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

#define KEEL_MEMORY_API "keel.memory/1"

#define KEEL_HASH_SECRET_SIZE 192

typedef struct keel_memory_api {
  size_t size;

  // Returns a block that the caller owns, aligned to `alignment` (a power of two) and to 8 at
  // least. It never returns NULL: a server out of memory logs that and aborts. Any thread.
  void* (*allocate)(keel_host* host, size_t size, size_t alignment);

  // Resizes a block of alignment 8 or less, or allocates one if `block` is NULL. Any thread.
  void* (*reallocate)(keel_host* host, void* block, size_t size);

  // Frees a block that this module allocated. NULL is ignored. Any thread.
  void (*release)(keel_host* host, void* block);

  // How many bytes of the block may be used; at least as many as were asked for. Any thread.
  size_t (*capacity)(const void* block);

  // The bytes that the whole server has allocated. Cheap enough to ask on every command.
  size_t (*used)(void);

  // Returns free pages to the system.
  void (*purge)(void);

  // KEEL_HASH_SECRET_SIZE random bytes, fixed for the life of the process, to key hash functions.
  const unsigned char* hash_secret;
} keel_memory_api;

KEEL_END_C

// Fields (abi/codec.h), followed by a version and a checksum, as in the reply to DUMP. Offered by
// the module that owns the format.
#pragma once

#include "keel/abi/codec.h"

KEEL_BEGIN_C

#define KEEL_PAYLOAD_SERVICE "keel.payload/1"

typedef struct keel_payload_service {
  size_t size;

  // Makes a payload of what `write` writes, and passes it to `take`.
  void (*seal)(void (*write)(void* context, keel_record_writer* writer),
               void (*take)(void* context, keel_bytes payload), void* context);

  // Passes the fields to `read`; or returns false if the version or the checksum is wrong.
  bool (*unseal)(keel_bytes payload, void (*read)(void* context, keel_record_reader* reader),
                 void* context);
} keel_payload_service;

KEEL_END_C

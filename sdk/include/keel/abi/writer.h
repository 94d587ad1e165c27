// Where a reply goes. The kernel's writers produce RESP; a module that runs commands (call.h) may
// bring its own and receive the reply as values.
//
// A handler describes its reply in RESP3's terms. A writer whose `protocol` is 2 flattens maps,
// turns reals into bulk strings and booleans into integers.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

typedef enum keel_aggregate {
  KEEL_ARRAY,
  KEEL_MAP,  // counted in pairs
  KEEL_SET,
  KEEL_PUSH,
  KEEL_ATTRIBUTES,  // counted in pairs; RESP3 only; describes the value that follows
} keel_aggregate;

// The count of an aggregate that is closed with `end`.
#define KEEL_COUNT_LATER SIZE_MAX

typedef struct keel_writer keel_writer;

typedef struct keel_writer_methods {
  size_t size;
  void (*bulk)(keel_writer* writer, keel_bytes bytes);
  void (*integer)(keel_writer* writer, int64_t value);
  void (*real)(keel_writer* writer, double value);
  void (*boolean)(keel_writer* writer, bool value);
  void (*null)(keel_writer* writer);
  void (*null_array)(keel_writer* writer);  // differs from `null` in RESP2 only

  // One line each; line breaks become spaces. An error starts with its code, as in "ERR no".
  // This `error` is for elements of an aggregate: a command that fails uses `fail` in call.h.
  void (*status)(keel_writer* writer, keel_bytes text);
  void (*error)(keel_writer* writer, keel_bytes text);

  void (*big_number)(keel_writer* writer, keel_bytes digits);

  // `format` is three characters, such as "txt".
  void (*verbatim)(keel_writer* writer, const char* format, keel_bytes text);

  // Opens an aggregate; the next `count` values are its elements.
  void (*begin)(keel_writer* writer, keel_aggregate kind, size_t count);

  // Closes the innermost aggregate that was opened with KEEL_COUNT_LATER.
  void (*end)(keel_writer* writer, size_t count);
} keel_writer_methods;

struct keel_writer {
  const keel_writer_methods* methods;
  uint8_t protocol;  // 2 or 3

  // The writer drops what it is given from here on, so a long reply may as well stop.
  bool abandoned;
};

KEEL_END_C

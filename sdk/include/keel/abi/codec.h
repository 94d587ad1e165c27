// How values, and other state, go into snapshots, into DUMP payloads, and from one layout to
// another (reloading.h). The format is Redis's RDB: the module that owns it supplies the framing,
// and each type's module the body of its records.
#pragma once

#include "keel/abi/keyspace.h"

KEEL_BEGIN_C

// Writes RDB's three kinds of field. It deals with its own failures.
typedef struct keel_record_writer keel_record_writer;
struct keel_record_writer {
  void (*length)(keel_record_writer* writer, uint64_t length);
  void (*string)(keel_record_writer* writer, keel_bytes bytes);  // may be stored compressed
  void (*raw)(keel_record_writer* writer, keel_bytes bytes);
};

// Reads them back, from input that nobody vouches for. Each function returns false if the input is
// damaged or has ended. Bytes stay valid until three more fields have been read.
typedef struct keel_record_reader keel_record_reader;
struct keel_record_reader {
  bool (*length)(keel_record_reader* reader, uint64_t* length);
  bool (*string)(keel_record_reader* reader, keel_bytes* bytes);
  bool (*raw)(keel_record_reader* reader, size_t size, keel_bytes* bytes);

  // The bytes that are left. Every field takes at least one, so a greater count is a lie.
  uint64_t (*remaining)(const keel_record_reader* reader);
};

// Offered by the module of a type. Its callbacks may run before any module has started, in a tool;
// and `tag_for` and `save` in a snapshot, where they only read.
#define KEEL_CODEC "keel.codec/1"

typedef struct keel_codec {
  size_t size;
  const keel_type* type;

  // The RDB type bytes that it reads. A type that Redis does not know has none, and no `tag_for`:
  // it gets a generic record, and `load` is given the `layout` that was saved in place of a tag.
  const uint8_t* tags;
  size_t tag_count;

  // The type byte of the record that `save` writes for this key.
  uint8_t (*tag_for)(const keel_key* key);
  void (*save)(const keel_key* key, keel_record_writer* writer);

  // Reads a record's body and creates the key, which is missing, with this deadline. It announces
  // nothing, and leaves the key missing if the value has nothing in it. After a failure the caller
  // removes what is there, which must be fit to be released.
  bool (*load)(keel_key* key, uint32_t tag, int64_t deadline, keel_record_reader* reader,
               keel_error* error);
} keel_codec;

// Offered by a module with state that belongs to no key.
#define KEEL_SNAPSHOT_SECTION "keel.snapshot-section/1"

typedef struct keel_snapshot_section {
  size_t size;
  void* context;
  uint8_t opcode;

  // Writes any number of records, each of which starts with the opcode as one raw byte.
  void (*save)(void* context, keel_record_writer* writer);

  // Reads one record, after its opcode.
  bool (*load)(void* context, keel_record_reader* reader, keel_error* error);

  // Optional. As `load`, but a record replaces its like where `load` would fail on it.
  bool (*merge)(void* context, keel_record_reader* reader, keel_error* error);

  // Drops the state, since stored data is about to replace all that the server holds.
  void (*clear)(void* context);
} keel_snapshot_section;

KEEL_END_C

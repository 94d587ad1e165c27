// Settings. Each has one name in YAML, in redis.conf, in a flag and in CONFIG GET and SET.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

typedef enum keel_setting_kind {
  KEEL_SETTING_FLAG,     // yes or no, stored as 1 or 0
  KEEL_SETTING_INTEGER,  // from `minimum` to `maximum`
  KEEL_SETTING_BYTES,    // the same, with a unit such as "kb"
  KEEL_SETTING_CHOICE,   // one of `choices`, stored as its position there
  KEEL_SETTING_TEXT,     // whatever `set` accepts
} keel_setting_kind;

enum {
  KEEL_SETTING_FIXED = 1 << 0,      // cannot change once the server runs
  KEEL_SETTING_PROTECTED = 1 << 1,  // clients change it only under enable-protected-configs
  KEEL_SETTING_SECRET = 1 << 2,     // never logged or shown to observers

  // The text is several words: the rest of a line in redis.conf, or a list in YAML.
  KEEL_SETTING_WORDS = 1 << 3,

  // Lines of redis.conf that repeat the setting add their words to those before; an empty one
  // starts afresh.
  KEEL_SETTING_REPEATS = 1 << 4,

  // Text only. Each line of redis.conf, flag or item of a YAML list has a meaning of its own, and
  // `set` is called once with the words of each, in order. `initial` is not used, and CONFIG GET
  // and SET do not know the setting. `get` returns what CONFIG REWRITE is to write, a newline after
  // each entry; it may be NULL if that is always what was configured.
  KEEL_SETTING_ENTRIES = 1 << 5,

  KEEL_SETTING_HIDDEN = 1 << 6,       // CONFIG GET shows it only when asked by its very name
  KEEL_SETTING_NOT_LOADING = 1 << 7,  // cannot change while stored data is being read back

  // It names a file: `apply` is called even if CONFIG SET gives it the value that it has.
  KEEL_SETTING_RELOADS = 1 << 8,
};

// Offered by modules. Each setting gets its `initial` value right after `describe`, and any
// configured one before `start`.
#define KEEL_SETTING "keel.setting/1"

typedef struct keel_setting {
  size_t size;
  void* context;
  const char* name;
  const char* alias;  // an older name, or NULL
  const char* summary;
  const char* initial;  // as a user would write it
  keel_setting_kind kind;
  uint32_t flags;

  // All kinds but text: the kernel parses, checks and stores the value.
  int64_t* number;
  int64_t minimum;
  int64_t maximum;
  const char* choices;  // separated by spaces

  // Text: `set` checks and stores, and does nothing else. `get` returns text that `set` would
  // accept, valid until either is called again.
  bool (*set)(void* context, keel_bytes text, keel_error* error);
  keel_bytes (*get)(void* context);

  // Optional. Acts on a change made while the server runs, once all the settings of that CONFIG SET
  // are stored. If it fails, they all get their old values back and are applied again.
  bool (*apply)(void* context, keel_error* error);

  // Optional. Names an `apply` that several settings share, so that one CONFIG SET runs it once.
  const char* apply_group;
} keel_setting;

// Offered by a module whose settings can be wrong in ways that no one `set` can see. `keel
// check-config` calls it in place of `start`, once all modules are described and all settings
// stored. It may use "keel.commands/1" and "keel.settings/1", and touches nothing outside the
// process.
#define KEEL_SETTINGS_CHECK "keel.settings-check/1"

typedef struct keel_settings_check {
  size_t size;
  void* context;
  bool (*check)(void* context, keel_error* error);
} keel_settings_check;

#define KEEL_SETTINGS_API "keel.settings/1"

typedef struct keel_settings_api {
  size_t size;

  // Reads any setting as CONFIG GET prints it. The text is valid until the next call.
  bool (*get)(keel_host* host, keel_bytes name, keel_bytes* text);

  // Where the value of a setting that is not text is stored, or NULL. Only the place of the
  // kernel's or the module's own may be kept: another module may be reloaded.
  const int64_t* (*number)(keel_host* host, keel_bytes name);

  // These two are for a module that keeps its state in the settings, from its `ready` on.

  // Changes a setting as CONFIG SET would for a client that may change protected ones.
  bool (*set)(keel_host* host, keel_bytes name, keel_bytes text, keel_error* error);

  // Does what CONFIG REWRITE does, in the file's own format. Once it succeeds the file is on the
  // disk. It fails if the server was started without one.
  bool (*rewrite)(keel_host* host, keel_error* error);
} keel_settings_api;

KEEL_END_C

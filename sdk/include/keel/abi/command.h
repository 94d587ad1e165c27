// Commands, declared as data. One declaration feeds dispatch, COMMAND, access control, routing,
// prefetching and the docs.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

// Flags, with the meaning that Redis documents for the reply of COMMAND.
enum {
  KEEL_COMMAND_WRITE = 1 << 0,
  KEEL_COMMAND_READONLY = 1 << 1,
  KEEL_COMMAND_DENY_OOM = 1 << 2,
  KEEL_COMMAND_ADMIN = 1 << 3,
  KEEL_COMMAND_PUBSUB = 1 << 4,
  KEEL_COMMAND_NO_SCRIPT = 1 << 5,
  KEEL_COMMAND_BLOCKING = 1 << 6,
  KEEL_COMMAND_LOADING = 1 << 7,
  KEEL_COMMAND_STALE = 1 << 8,
  KEEL_COMMAND_SKIP_MONITOR = 1 << 9,
  KEEL_COMMAND_SKIP_SLOWLOG = 1 << 10,
  KEEL_COMMAND_ASKING = 1 << 11,
  KEEL_COMMAND_FAST = 1 << 12,
  KEEL_COMMAND_NO_AUTH = 1 << 13,
  KEEL_COMMAND_NO_MANDATORY_KEYS = 1 << 14,
  KEEL_COMMAND_NO_ASYNC_LOADING = 1 << 15,
  KEEL_COMMAND_NO_MULTI = 1 << 16,
  KEEL_COMMAND_ALLOW_BUSY = 1 << 17,

  // Not a write, yet it may emit an effect, so it waits while writes are paused.
  KEEL_COMMAND_MAY_REPLICATE = 1 << 18,
};

// Access-control categories. Those that follow from the flags (read, write, admin, pubsub, fast,
// slow, blocking, and dangerous for admin commands) need not be declared.
enum {
  KEEL_CATEGORY_KEYSPACE = 1 << 0,
  KEEL_CATEGORY_READ = 1 << 1,
  KEEL_CATEGORY_WRITE = 1 << 2,
  KEEL_CATEGORY_SET = 1 << 3,
  KEEL_CATEGORY_SORTED_SET = 1 << 4,
  KEEL_CATEGORY_LIST = 1 << 5,
  KEEL_CATEGORY_HASH = 1 << 6,
  KEEL_CATEGORY_STRING = 1 << 7,
  KEEL_CATEGORY_BITMAP = 1 << 8,
  KEEL_CATEGORY_HYPERLOGLOG = 1 << 9,
  KEEL_CATEGORY_GEO = 1 << 10,
  KEEL_CATEGORY_STREAM = 1 << 11,
  KEEL_CATEGORY_PUBSUB = 1 << 12,
  KEEL_CATEGORY_ADMIN = 1 << 13,
  KEEL_CATEGORY_FAST = 1 << 14,
  KEEL_CATEGORY_SLOW = 1 << 15,
  KEEL_CATEGORY_BLOCKING = 1 << 16,
  KEEL_CATEGORY_DANGEROUS = 1 << 17,
  KEEL_CATEGORY_CONNECTION = 1 << 18,
  KEEL_CATEGORY_TRANSACTION = 1 << 19,
  KEEL_CATEGORY_SCRIPTING = 1 << 20,
};

// What a command does to a key, as in Redis's key specifications: exactly one of the first four,
// and any of the rest.
enum {
  KEEL_KEY_RO = 1 << 0,
  KEEL_KEY_RW = 1 << 1,
  KEEL_KEY_OW = 1 << 2,
  KEEL_KEY_RM = 1 << 3,
  KEEL_KEY_ACCESS = 1 << 4,
  KEEL_KEY_UPDATE = 1 << 5,
  KEEL_KEY_INSERT = 1 << 6,
  KEEL_KEY_DELETE = 1 << 7,
  KEEL_KEY_NOT_KEY = 1 << 8,          // routed like a key, but names nothing in the keyspace
  KEEL_KEY_INCOMPLETE = 1 << 9,       // only `find_keys` finds them all
  KEEL_KEY_VARIABLE_FLAGS = 1 << 10,  // only `find_keys` knows the exact flags
};

typedef enum keel_key_search {
  KEEL_KEYS_RANGE,    // the keys run from the start to `last`
  KEEL_KEYS_COUNTED,  // the start holds the number of keys, which follow it
  KEEL_KEYS_UNKNOWN,  // only `find_keys` can tell
} keel_key_search;

// Where some of a command's keys are. The command's name is argument 0.
typedef struct keel_key_spec {
  // The start is argument `index`. With a `keyword` it is the argument after that word, which is
  // sought from `index` on or, if `index` is negative, backwards from that far before the end.
  const char* keyword;
  int32_t index;

  keel_key_search search;
  int32_t last;   // relative to the start or, if negative, to the end: -1 is the last argument
  int32_t step;   // from one key to the next
  int32_t limit;  // with a `last` of -1, only the first 1/limit of the arguments; 0 for all
  uint32_t flags;
} keel_key_spec;

// Receives arguments by position, with KEEL_KEY_* flags.
typedef struct keel_key_visitor keel_key_visitor;
struct keel_key_visitor {
  void (*visit)(keel_key_visitor* visitor, size_t position, uint32_t flags);
};

// Where the channels are that a command publishes or subscribes to.
typedef struct keel_channel_spec {
  int32_t index;  // of the first; 0 if there are none
  bool to_end;    // all later arguments are channels too
  bool are_patterns;
} keel_channel_spec;

// Offered by modules.
#define KEEL_COMMAND "keel.command/1"

typedef struct keel_command {
  size_t size;

  // Lower case. "config|get" is a subcommand; its container exists as long as it has any.
  const char* name;

  // Writes exactly one reply, or fails the call, or parks it. The arity has been checked.
  void (*run)(keel_call* call);
  void* context;

  int32_t arity;  // the number of arguments with the name; if negative, the least number
  uint32_t flags;
  uint32_t categories;

  const keel_key_spec* key_specs;
  size_t key_spec_count;

  const char* summary;
  const char* usage;  // the arguments after the name, for HELP and the docs; may be NULL
  const char* tips;   // Redis's command tips, separated by spaces; may be NULL

  // Optional. Visits the keys in place of `key_specs`; returns false if the arguments are wrong.
  bool (*find_keys)(const struct keel_command* command, const keel_bytes* args, size_t count,
                    keel_key_visitor* visitor);

  // Optional, for a command that runs others. Returns the flags by which gates judge this call.
  uint32_t (*flags_for)(keel_call* call);

  keel_channel_spec channels;
} keel_command;

// A registered command: its declaration and what the kernel derived from it.
typedef struct keel_command_info {
  const keel_command* declaration;
  const struct keel_command_info* container;  // NULL unless it is a subcommand
  const char* module;                         // empty for the kernel's own
  uint32_t id;                                // small, and never given to another name
  uint32_t categories;                        // declared and implied
} keel_command_info;

// Offered by the kernel. A keel_command_info is valid while its module is loaded.
#define KEEL_COMMANDS_API "keel.commands/1"

typedef struct keel_commands_api {
  size_t size;

  // Returns the command or subcommand that a client's arguments would run, or NULL. Ignores the
  // arity.
  const keel_command_info* (*resolve)(keel_host* host, const keel_bytes* args, size_t count);

  // Returns the command declared with a name such as "get" or "CONFIG|GET", or NULL.
  const keel_command_info* (*named)(keel_host* host, keel_bytes name);

  // Returns the command or subcommand with the next id after `previous`, or the first after NULL.
  const keel_command_info* (*next)(keel_host* host, const keel_command_info* previous);

  // Visits the keys among arguments of the right arity; returns false if they make no sense.
  bool (*find_keys)(const keel_command_info* command, const keel_bytes* args, size_t count,
                    keel_key_visitor* visitor);

  // The body of a HELP subcommand: replies with the usage and summary of each of its siblings.
  void (*reply_help)(keel_call* call);

  // Whether the kernel or any installed module, loaded or not, declares a command of this name.
  bool (*is_known)(keel_host* host, keel_bytes name);

  // Has clients and their programs reach the known command that they call `from` by the word `to`
  // or, if that is empty, not at all. It lasts until the server exits. Gates, handlers, observers
  // and effects get the declared name as argument 0, and internal and replaying clients may use it.
  bool (*rename)(keel_host* host, keel_bytes from, keel_bytes to, keel_error* error);
} keel_commands_api;

KEEL_END_C

// The state of the server as a whole, and the moments at which modules get a say in it.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

// Each holds for as long as any module, or the kernel, has it set.
enum {
  // Stored data is being read back: no deadline has passed, no event or effect is emitted, and
  // clients get -LOADING for all but the commands flagged KEEL_COMMAND_LOADING.
  KEEL_STATE_LOADING = 1 << 0,

  // Another server decides what expires: a key past its deadline is hidden but stays.
  KEEL_STATE_FOLLOWING = 1 << 1,

  // Commands that may write wait, and nothing else may change the data.
  KEEL_STATE_WRITES_PAUSED = 1 << 2,

  // Set by the kernel alone, within `serve_others` (loop.h). A unit may be half done, so no gate or
  // command may change the data or take a snapshot of it.
  KEEL_STATE_BUSY = 1 << 3,

  // For tests that must see only what commands do: there is no periodic work at all, or no search
  // for expired keys.
  KEEL_STATE_UPKEEP_PAUSED = 1 << 4,
  KEEL_STATE_EXPIRY_PAUSED = 1 << 5,
};

enum {
  KEEL_SHUTDOWN_SAVE = 1 << 0,
  KEEL_SHUTDOWN_NO_SAVE = 1 << 1,
  KEEL_SHUTDOWN_NOW = 1 << 2,    // wait for no other server
  KEEL_SHUTDOWN_FORCE = 1 << 3,  // go on whatever fails
};

// Offered by modules; always armed. A callback may be NULL.
#define KEEL_SERVER_LISTENER "keel.server-listener/1"

typedef struct keel_server_listener {
  size_t size;
  void* context;

  // Called `hz` times a second, for a bounded slice of periodic work.
  void (*upkeep)(void* context);

  // Called in each turn of the loop, after its commands and before their replies are sent.
  void (*turn_ending)(void* context);

  // The server is asked to exit, and goes on serving while any module returns true, as to finish
  // what it owes to other servers. It asks again and again, for up to `shutdown-timeout`; but not
  // with KEEL_SHUTDOWN_NOW, nor while it is loading or busy.
  bool (*delays_shutdown)(void* context);

  // That wait is over or has been aborted. The server may yet go on running.
  void (*shutdown_delay_ended)(void* context);

  // The server is about to exit. Returning false keeps it running, unless it is forced.
  bool (*shutting_down)(void* context, uint32_t flags, keel_error* error);
} keel_server_listener;

// Offered by modules: `keel NAME ARGUMENT...` runs it. The module has been described but has not
// started, and no server runs.
#define KEEL_TOOL "keel.tool/1"

typedef struct keel_tool {
  size_t size;
  void* context;
  const char* name;
  const char* usage;
  const char* summary;

  // Returns the exit status of the process.
  int (*run)(void* context, const keel_bytes* args, size_t count);
} keel_tool;

// Offered by a module that keeps data in the working folder. If the file or folder is there but the
// module is not loaded, the server warns at start.
#define KEEL_DATA_FILE "keel.data-file/1"

typedef struct keel_data_file {
  size_t size;
  const char* name;  // what it is called unless configured otherwise
} keel_data_file;

#define KEEL_SERVER_API "keel.server/1"

typedef struct keel_server_api {
  size_t size;
  uint32_t (*state)(keel_host* host);
  void (*set_state)(keel_host* host, uint32_t state, bool on);
} keel_server_api;

KEEL_END_C

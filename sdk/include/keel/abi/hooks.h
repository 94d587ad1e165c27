// Hooks around commands: gates before, observers after.
//
// These hooks, key listeners and effect subscribers do nothing and cost nothing until they are
// armed. A server holds 64 observers, and 8 gates in each stage, of which Keel's own modules take
// up to 6.
#pragma once

#include "keel/abi/call.h"

KEEL_BEGIN_C

// Gates run in this order. Within a stage, those of the modules that the server started with run in
// the order of that start.
typedef enum keel_stage {
  KEEL_STAGE_ACCESS,        // may this client do that?
  KEEL_STAGE_ROUTE,         // is this the server for those keys?
  KEEL_STAGE_MEMORY,        // is there room?
  KEEL_STAGE_WRITE,         // can writes be taken?
  KEEL_STAGE_MODE,          // does the state of the connection allow it?
  KEEL_STAGE_AVAILABILITY,  // is the data there, and the server free?
  KEEL_STAGE_PAUSE,         // should it wait?
  KEEL_STAGE_QUEUE,         // is it for later?
} keel_stage;

#define KEEL_GATE "keel.gate/1"

typedef struct keel_gate {
  size_t size;
  void* context;
  keel_stage stage;

  // The gate sees only commands that have one of `any_flags` (if not 0), none of `no_flags`, and
  // this name or container (if not NULL).
  uint32_t any_flags;
  uint32_t no_flags;
  const char* command;

  // Returns true to let the call pass. Otherwise it has failed the call, answered it or parked it.
  bool (*check)(void* context, keel_call* call);

  // Optional. A call is refused, by whomever, while this gate is armed for its client. The gate may
  // fail the call with an error of its own, which is then sent in place of `error`.
  void (*refused)(void* context, keel_call* call, keel_bytes error);
} keel_gate;

typedef struct keel_report {
  // With its secret arguments redacted. If it was refused, no handler has said which those are, so
  // all are redacted but the command's name.
  const keel_call* call;

  keel_outcome outcome;  // never KEEL_DIVERTED
  keel_bytes error;      // if it failed or was refused; only its code if anything is redacted
  uint64_t nanoseconds;  // spent in the handler
} keel_report;

#define KEEL_OBSERVER "keel.observer/1"

typedef struct keel_observer {
  size_t size;
  void* context;

  // Optional. The call has passed the gates and runs next; nothing is redacted yet.
  void (*starting)(void* context, const keel_call* call);

  // Optional. A nested call is reported before the one that ran it. A call that parks is reported
  // then, and once more when it ends.
  void (*finished)(void* context, const keel_report* report);
} keel_observer;

// Takes over the keys' access stamps (keyspace.h). Only one is armed at a time.
#define KEEL_STAMPER "keel.stamper/1"

typedef struct keel_stamper {
  size_t size;
  void* context;
  uint32_t (*created)(void* context);
  uint32_t (*touched)(void* context, uint32_t stamp);
} keel_stamper;

#define KEEL_HOOKS_API "keel.hooks/1"

typedef struct keel_hooks_api {
  size_t size;

  // Arms or disarms a table that this module offered. May be called from within any hook.
  void (*arm)(keel_host* host, const void* hook, bool armed);

  // The same for one client, and only for gates and observers. Either arming makes a hook run.
  void (*arm_for)(keel_client* client, const void* hook, bool armed);
} keel_hooks_api;

KEEL_END_C

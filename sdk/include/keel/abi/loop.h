// The event loop: time, timers, descriptors and background jobs. A module's timers and watches end
// with it, and its jobs are waited for.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

enum {
  KEEL_READABLE = 1 << 0,  // also on an error or a hang-up
  KEEL_WRITABLE = 1 << 1,

  // Has a watch served within `serve_others` too: while data loads or a command runs long. Its
  // callback must then keep to what KEEL_STATE_BUSY allows (server.h).
  KEEL_WHILE_BUSY = 1 << 2,
};

#define KEEL_LOOP_API "keel.loop/1"

typedef struct keel_loop_api {
  size_t size;

  // The time of day, which stands still within a unit (call.h).
  int64_t (*now)(keel_host* host);

  // Milliseconds from some start on a clock that never jumps and never stands still.
  int64_t (*uptime)(keel_host* host);

  // Calls back once, after `delay` milliseconds; with 0, in the next turn. Returns an id, never 0.
  uint64_t (*start_timer)(keel_host* host, int64_t delay, void (*fire)(void* context),
                          void* context);

  // Harmless if the timer has fired.
  void (*cancel_timer)(keel_host* host, uint64_t timer);

  // Calls back in each turn while the descriptor is ready for one of `events`, in place of any
  // earlier watch. With no events it stops watching, which must happen before it is closed.
  bool (*watch)(keel_host* host, int descriptor, uint32_t events,
                void (*ready)(void* context, uint32_t events), void* context, keel_error* error);

  // Runs `work` on another thread, then `done` (if not NULL) on the main one. The jobs of one
  // module run one at a time, in order, and never wait for those of another.
  void (*run_in_background)(keel_host* host, void (*work)(void* context),
                            void (*done)(void* context), void* context);

  // Serves the other clients once, without waiting, in the midst of a long command or callback.
  // The caller first arms a gate that refuses what must not run meanwhile. No timer, plain watch
  // or job calls back, and no key expires. Returns false once the server is shutting down: the
  // caller should give up, and the effects of its unit are dropped.
  bool (*serve_others)(keel_host* host);
} keel_loop_api;

KEEL_END_C

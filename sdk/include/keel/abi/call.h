// One run of a command, and how a module runs commands itself.
//
// The outermost call, with all that it runs, is a *unit*: time stands still within it, no other
// client's command comes between, and its effects are applied all or not at all.
#pragma once

#include "keel/abi/command.h"
#include "keel/abi/writer.h"

KEEL_BEGIN_C

typedef enum keel_origin {
  KEEL_FROM_CLIENT,   // read from a connection, or given to an internal client
  KEEL_FROM_QUEUE,    // it passed the gates once, was queued, and runs now
  KEEL_FROM_PROGRAM,  // issued by the code of another command
} keel_origin;

// Owned by the kernel, read-only, and valid until the handler or hook returns.
struct keel_call {
  const keel_bytes* args;
  size_t count;
  keel_writer* reply;
  keel_client* client;
  const keel_command_info* command;  // NULL only for a refused, unknown command
  void* context;                     // of the command's declaration
  int64_t now;
  int32_t db;
  uint32_t flags;  // of the declaration; gates see those of `flags_for`
  keel_origin origin;
  bool resumed;   // it was parked and runs again
  bool recorded;  // someone subscribes to effects, so they are worth composing
};

typedef struct keel_request {
  size_t size;
  const keel_bytes* args;
  size_t count;
  const keel_command_info* command;  // as `resolve` found it, or NULL to have it looked up
  keel_writer* reply;                // NULL to discard the reply
  keel_origin origin;

  // KEEL_COMMAND_* flags that gates do not see on this call. A unit that has begun to write waives
  // KEEL_COMMAND_DENY_OOM, for instance, so as not to be stopped halfway.
  uint32_t waived_flags;
} keel_request;

typedef enum keel_outcome {
  KEEL_SUCCEEDED,
  KEEL_FAILED,    // the handler ran and failed the call
  KEEL_REFUSED,   // unknown, of the wrong arity, or stopped by a gate
  KEEL_DIVERTED,  // a gate answered in the handler's place, or holds the call back
  KEEL_PARKED,    // the handler ran and waits
} keel_outcome;

#define KEEL_CALLS_API "keel.calls/1"

typedef struct keel_calls_api {
  size_t size;

  // Answers with an error that starts with its code, as in "ERR no", and counts it.
  void (*fail)(keel_call* call, keel_bytes error);

  // Runs a command as `client`, through gates and observers. It cannot park. The client is that
  // of the current call, or an internal one (clients.h).
  keel_outcome (*run)(keel_client* client, const keel_request* request);

  // In place of `run`, for a command that the caller's own rules forbid: it gets this error, and is
  // counted and observed as if a gate had refused it.
  void (*refuse)(keel_client* client, const keel_request* request, keel_bytes error);

  // Has another declaration's handler answer this call, as if it were the call's own.
  void (*delegate)(keel_call* call, const keel_command* command);

  // Hides an argument, such as a password, from observers: they see "(redacted)".
  void (*redact)(keel_call* call, size_t position);

  // The innermost call that is running, or NULL.
  const keel_call* (*current)(keel_host* host);
} keel_calls_api;

KEEL_END_C

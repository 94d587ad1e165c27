// A module for the loader's tests, built several times over. NAME is its name; each other macro
// gives it one more trait.
#include <stdio.h>

#include "keel/abi/call.h"

#ifndef ABI_VERSION
#define ABI_VERSION KEEL_ABI_VERSION
#endif
#ifndef COMMAND
#define COMMAND NAME ".needed"
#endif
#ifndef SYMBOL
#define SYMBOL keel_module
#endif

static const void* needed;

static void run(keel_call* call) { call->reply->methods->integer(call->reply, needed != NULL); }

static const keel_command command = {
    .size = sizeof command, .name = COMMAND, .run = run, .arity = 1};

static void describe(keel_host* host) {
  host->offer(host, KEEL_COMMAND, &command);
  host->offer(host, "fixture." NAME "/1", &command);
#ifdef NEEDS
  host->need(host, "fixture." NEEDS "/1", &needed, false);
#endif
#ifdef CAN_USE
  host->need(host, "fixture." CAN_USE "/1", &needed, true);
#endif
}

static bool start(keel_error* error) {
  snprintf(error->message, sizeof error->message, "the moon is wrong");
#ifdef FAILS
  return false;
#else
  return true;
#endif
}

__attribute__((visibility("default")))
const keel_module_info SYMBOL = {.size = sizeof(keel_module_info),
                                 .abi_version = ABI_VERSION,
                                 .version = 1,
                                 .name = NAME,
                                 .describe = describe,
                                 .start = start};

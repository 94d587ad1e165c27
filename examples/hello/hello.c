// The smallest module. Build it, and start a server with it:
//
//   cc -shared $(pkg-config --cflags keel) hello.c -o hello.so
//   keel --loadmodule ./hello.so
#include <keel/abi/call.h>

static void greet(keel_call* call) {
  const keel_writer_methods* write = call->reply->methods;
  write->begin(call->reply, KEEL_ARRAY, 2);
  write->bulk(call->reply, (keel_bytes){"Hello", 5});
  write->bulk(call->reply, call->args[1]);
}

static const keel_command command = {
    .size = sizeof command, .name = "hello.greet", .run = greet, .arity = 2, .summary = "Greets."};

static void describe(keel_host* host) { host->offer(host, KEEL_COMMAND, &command); }

const keel_module_info keel_module = {.size = sizeof keel_module,
                                      .abi_version = KEEL_ABI_VERSION,
                                      .version = 10000,
                                      .name = "hello",
                                      .summary = "Greets its callers.",
                                      .describe = describe};

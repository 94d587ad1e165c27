// The core of Keel's module ABI. Everything else is a small table with a header of its own.
//
// A module is a shared library that exports one symbol, `keel_module`. It and the kernel exchange
// *tables*: plain C structs, each known by an id such as "keel.keyspace/1". The kernel offers
// tables that modules call. Modules offer tables that the kernel calls (commands, types, gates)
// and tables that other modules call (services), all in the same way.
//
// Rules that hold in every header:
//  - A table starts with its own size and only ever grows at the end. A member past `size` is
//    absent. keel_call, keel_client, keel_command_info, keel_key_event and keel_report, which only
//    the kernel makes, may grow at the end too. No other struct ever changes.
//  - Functions are called on the main thread, unless their comment says otherwise.
//  - Arguments are borrowed for the length of the call, unless their comment says otherwise.
//  - An offered table, and all that it points to, stays valid and in place until `destroy`.
//  - No exception or longjmp passes through a function of the other side.
//  - Times are milliseconds since the Unix epoch, unless their comment says otherwise.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define KEEL_BEGIN_C extern "C" {
#define KEEL_END_C }
#else
#define KEEL_BEGIN_C
#define KEEL_END_C
#endif

KEEL_BEGIN_C

#define KEEL_ABI_VERSION 1

// Any bytes; not terminated.
typedef struct keel_bytes {
  const char* data;
  size_t size;
} keel_bytes;

// Where a function that returns false leaves the reason, cut to fit and terminated by a zero byte.
typedef struct keel_error {
  char message[1024];
} keel_error;

typedef struct keel_call keel_call;      // call.h
typedef struct keel_client keel_client;  // clients.h
typedef struct keel_type keel_type;      // type.h

typedef enum keel_log_level {
  KEEL_LOG_DEBUG,
  KEEL_LOG_VERBOSE,
  KEEL_LOG_NOTICE,
  KEEL_LOG_WARNING,
} keel_log_level;

// The kernel, as one module sees it. It is valid from `describe` until `destroy` returns.
typedef struct keel_host keel_host;
struct keel_host {
  size_t size;

  // Offers `table` under `id`. Many tables may share an id. Only during `describe`.
  void (*offer)(keel_host* host, const char* id, const void* table);

  // Asks for the first table offered under `id`. The kernel stores it in `*table` before any
  // module starts, and starts its provider first. Without a provider the module is refused or, if
  // the need is `optional`, gets NULL. It is stored again whenever a module comes or goes, so keep
  // no copy. Only during `describe`.
  void (*need)(keel_host* host, const char* id, const void** table, bool optional);

  // Returns the table number `index` of those offered under `id`, or NULL past the last. The
  // kernel's own can be found from `describe` on, but not called before `start`, except for
  // "keel.memory/1". Another module's may be kept until the current command or callback returns.
  const void* (*find)(keel_host* host, const char* id, size_t index);

  // Writes one line to the log, with control characters escaped. Any thread.
  void (*log)(keel_host* host, keel_log_level level, keel_bytes message);
};

// A module's identity and life cycle. The callbacks come in this order; all but `describe` may be
// NULL.
typedef struct keel_module_info {
  size_t size;
  uint32_t abi_version;  // KEEL_ABI_VERSION
  uint32_t version;      // the module's own: major * 10000 + minor * 100 + patch
  const char* name;      // lower case; the library is NAME.so
  const char* summary;

  // Offers tables and states needs, and touches nothing outside the module: tools call it only to
  // learn what the module has.
  void (*describe)(keel_host* host);

  // Acquires resources. The settings have their values and the needed modules have started.
  bool (*start)(keel_error* error);

  // Every module has started and the server listens: the time to load data.
  bool (*ready)(keel_error* error);

  // Undoes a successful `start`. The needed modules still run.
  void (*stop)(void);

  // Undoes `describe`. No value of the module's types is left.
  void (*destroy)(void);
} keel_module_info;

__attribute__((visibility("default"))) extern const keel_module_info keel_module;

KEEL_END_C

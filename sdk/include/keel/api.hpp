// This library's link to the kernel: its host and the kernel's tables, bound before the module is
// constructed. The rest of the C++ layer wraps what is used often; call the others through `api`.
#pragma once

#include "keel/abi/call.h"
#include "keel/abi/clients.h"
#include "keel/abi/effects.h"
#include "keel/abi/events.h"
#include "keel/abi/hooks.h"
#include "keel/abi/info.h"
#include "keel/abi/keyspace.h"
#include "keel/abi/loop.h"
#include "keel/abi/memory.h"
#include "keel/abi/parking.h"
#include "keel/abi/server.h"
#include "keel/abi/settings.h"
#include "keel/abi/snapshot.h"
#include "keel/bytes.hpp"

namespace keel {

struct Api {
  keel_host* host = nullptr;
  const keel_calls_api* calls = nullptr;
  const keel_clients_api* clients = nullptr;
  const keel_commands_api* commands = nullptr;
  const keel_effects_api* effects = nullptr;
  const keel_events_api* events = nullptr;
  const keel_hooks_api* hooks = nullptr;
  const keel_info_api* info = nullptr;
  const keel_keyspace_api* keyspace = nullptr;
  const keel_loop_api* loop = nullptr;
  const keel_memory_api* memory = nullptr;
  const keel_parking_api* parking = nullptr;
  const keel_server_api* server = nullptr;
  const keel_settings_api* settings = nullptr;
  const keel_snapshot_api* snapshot = nullptr;

  void bind(keel_host* to);
};

// One in each library, since symbols are hidden.
inline Api api;

// The table number `index` of those offered under `id`, or null past the last.
template <class Table>
const Table* find_table(const char* id, size_t index = 0) {
  return static_cast<const Table*>(api.host->find(api.host, id, index));
}

// The first table offered under `id` that `matches`, or null.
template <class Table, class Predicate>
const Table* find_table_if(const char* id, Predicate matches) {
  for (size_t index = 0;; ++index) {
    const auto* table = find_table<Table>(id, index);
    if (table == nullptr || matches(*table)) return table;
  }
}

// The value of any module's setting that is not text, or `otherwise` if no loaded module has it.
inline int64_t setting_or(Bytes name, int64_t otherwise) {
  const int64_t* value = api.settings->number(api.host, to_abi(name));
  return value != nullptr ? *value : otherwise;
}

// Whether the server is in any of these KEEL_STATE_* states.
inline bool server_is(uint32_t states) { return (api.server->state(api.host) & states) != 0; }

}  // namespace keel

// The tables that the kernel offers. Their functions only pass each call on to the part of the
// server that does the work.
#pragma once

#include "keel/abi/compaction.h"
#include "keel/abi/partitions.h"
#include "keel/api.hpp"
#include "keel/services/transient_memory.h"
#include "server/server.hpp"

namespace keel::kernel {

inline Server& server() { return Binding::server(); }

// data_tables.cpp
extern const keel_memory_api kMemoryApi;
extern const keel_keyspace_api kKeyspaceApi;
extern const keel_partitions_api kPartitionsApi;
extern const keel_events_api kEventsApi;
extern const keel_effects_api kEffectsApi;
extern const keel_snapshot_api kSnapshotApi;
extern const keel_transient_memory_service kPendingMemory;
void choose_hash_secret();

// compaction_table.cpp
extern const keel_compaction_api kCompactionApi;

// call_tables.cpp
extern const keel_calls_api kCallsApi;
extern const keel_commands_api kCommandsApi;
extern const keel_hooks_api kHooksApi;
extern const keel_parking_api kParkingApi;
extern const keel_peers_api kPeersApi;
extern const keel_clients_api kClientsApi;

// server_tables.cpp
extern const keel_loop_api kLoopApi;
extern const keel_server_api kServerApi;
extern const keel_settings_api kSettingsApi;
extern const keel_info_api kInfoApi;

}  // namespace keel::kernel

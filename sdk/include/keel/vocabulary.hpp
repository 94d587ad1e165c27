// The words that Redis's replies use for flags, categories and classes, and what those replies say
// of features that no loaded module provides.
#pragma once

#include <array>

#include "keel/bytes.hpp"

namespace keel::vocabulary {

// Each of these three is indexed by the number of the bit that it names.

// KEEL_COMMAND_*; COMMAND shows no flag past these.
inline constexpr auto kCommandFlags = std::to_array<Bytes>(
    {"write", "readonly", "denyoom", "admin", "pubsub", "noscript", "blocking", "loading", "stale",
     "skip_monitor", "skip_slowlog", "asking", "fast", "no_auth", "no_mandatory_keys",
     "no_async_loading", "no_multi", "allow_busy"});

// KEEL_CATEGORY_*
inline constexpr auto kCategories = std::to_array<Bytes>(
    {"keyspace", "read",   "write",       "set",       "sortedset",  "list",        "hash",
     "string",   "bitmap", "hyperloglog", "geo",       "stream",     "pubsub",      "admin",
     "fast",     "slow",   "blocking",    "dangerous", "connection", "transaction", "scripting"});

// KEEL_KEY_*
inline constexpr auto kKeyFlags =
    std::to_array<Bytes>({"RO", "RW", "OW", "RM", "access", "update", "insert", "delete", "not_key",
                          "incomplete", "variable_flags"});

struct ClientClass {
  Bytes name;
  Bytes old_name;  // the one that CONFIG GET prints
  Bytes letter;    // among the flags of CLIENT LIST
  Bytes output_limit;
};

// Indexed by keel_client_class.
inline constexpr auto kClientClasses = std::to_array<ClientClass>({
    {"normal", "normal", "", "0 0 0"},
    {"replica", "slave", "S", "256mb 64mb 60"},
    {"pubsub", "pubsub", "P", "32mb 8mb 60"},
    {"master", "master", "M", ""},
});

struct Field {
  Bytes name;
  Bytes value = {};
};

// The columns of CLIENT LIST in order, with the values that hold until a module sets them.
inline constexpr auto kClientColumns = std::to_array<Field>({{"id"},
                                                             {"addr"},
                                                             {"laddr"},
                                                             {"fd"},
                                                             {"name"},
                                                             {"age"},
                                                             {"idle"},
                                                             {"flags"},
                                                             {"db"},
                                                             {"sub", "0"},
                                                             {"psub", "0"},
                                                             {"ssub", "0"},
                                                             {"multi", "-1"},
                                                             {"qbuf"},
                                                             {"qbuf-free"},
                                                             {"argv-mem"},
                                                             {"multi-mem", "0"},
                                                             {"rbs"},
                                                             {"rbp"},
                                                             {"obl"},
                                                             {"oll"},
                                                             {"omem"},
                                                             {"tot-mem"},
                                                             {"events"},
                                                             {"cmd"},
                                                             {"user", "default"},
                                                             {"redir", "-1"},
                                                             {"resp"},
                                                             {"lib-name"},
                                                             {"lib-ver"}});

// The sections of INFO in order. Others follow them.
inline constexpr auto kInfoSections = std::to_array<Bytes>(
    {"Server", "Clients", "Memory", "Persistence", "Stats", "Replication", "CPU", "Modules",
     "Commandstats", "Errorstats", "Latencystats", "Cluster", "Keyspace"});

struct InfoField {
  Bytes section;
  Field field;
};

// Fields that clients expect of any server, with the values that hold until a module sets them.
inline constexpr auto kInfoDefaults = std::to_array<InfoField>({
    {"Server", {"redis_mode", "standalone"}},
    {"Clients", {"tracking_clients", "0"}},
    {"Memory", {"maxmemory", "0"}},
    {"Memory", {"maxmemory_human", "0B"}},
    {"Memory", {"maxmemory_policy", "noeviction"}},
    {"Persistence", {"rdb_bgsave_in_progress", "0"}},
    {"Persistence", {"aof_enabled", "0"}},
    {"Persistence", {"aof_rewrite_in_progress", "0"}},
    {"Stats", {"evicted_keys", "0"}},
    {"Stats", {"pubsub_channels", "0"}},
    {"Stats", {"pubsub_patterns", "0"}},
    {"Replication", {"role", "master"}},
    {"Replication", {"connected_slaves", "0"}},
    {"Replication", {"master_repl_offset", "0"}},
    {"Cluster", {"cluster_enabled", "0"}},
});

// The release of Redis whose behaviour Keel has.
inline constexpr Bytes kRedisVersion = "7.2.4";

}  // namespace keel::vocabulary

#include "memory_commands.hpp"

#include "figures.hpp"

namespace keel::diagnostics {
namespace {

constexpr int64_t kDefaultSamples = 5;

// The doctor mentions no excess below this.
constexpr int64_t kNotableBytes = 10 << 20;

double ratio(int64_t part, int64_t whole) {
  return whole <= 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

Result<> usage(Call& call) {
  int64_t samples = kDefaultSamples;
  Options options = call.options_from(3);
  while (options.more()) {
    if (options.take("samples", 1)) {
      samples = options.integer();
      if (samples < 0) options.reject();
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  const Key key(call.db(), call[2], KEEL_OPEN_NO_TOUCH);
  if (!key) return call.reply(kNull);
  return call.reply(api.keyspace->memory(api.host, key.abi(), samples));
}

Result<> stats(Call& call) {
  const Figures memory("memory");
  const Reply out = call.out();
  size_t fields = 0;
  const auto field = [&](Bytes name, auto value) { out.field(name, value), ++fields; };
  const int64_t used = memory["used_memory"];
  const int64_t since_start = std::max<int64_t>(used - memory["used_memory_startup"], 0);

  out.map();
  field("peak.allocated", memory["used_memory_peak"]);
  field("total.allocated", used);
  field("startup.allocated", memory["used_memory_startup"]);
  field("replication.backlog", memory["mem_replication_backlog"]);
  field("clients.slaves", memory["mem_clients_slaves"]);
  field("clients.normal", memory["mem_clients_normal"]);
  field("cluster.links", memory["mem_cluster_links"]);
  field("aof.buffer", Figures("persistence")["aof_buffer_length"]);
  field("lua.caches", memory["used_memory_scripts_eval"]);
  field("functions.caches", memory["used_memory_functions"]);

  int64_t keys = 0;
  for (int db = 0; db < api.keyspace->databases(api.host); ++db) {
    const keel_key_counts counts = api.keyspace->count(api.host, db);
    if (counts.keys == 0) continue;
    keys += static_cast<int64_t>(counts.keys);
    out.add(fmt::format("db.{}", db)), ++fields;
    out.map(2);
    out.field("overhead.hashtable.main", api.keyspace->overhead(api.host, db));
    out.field("overhead.hashtable.expires", 0);  // a deadline is part of its key
  }

  field("overhead.total", memory["used_memory_overhead"]);
  field("keys.count", keys);
  field("keys.bytes-per-key", keys == 0 ? 0 : since_start / keys);
  field("dataset.bytes", memory["used_memory_dataset"]);
  field("dataset.percentage", 100 * ratio(memory["used_memory_dataset"], since_start));
  field("peak.percentage", 100 * ratio(used, memory["used_memory_peak"]));
  field("fragmentation", ratio(memory["used_memory_rss"], used));
  field("fragmentation.bytes", memory["mem_fragmentation_bytes"]);
  out.end(fields);
  return {};
}

Result<> doctor(Call& call) {
  const Figures memory("memory");
  const int64_t used = memory["used_memory"];
  std::string text;
  const auto check = [&](Bytes what, int64_t bytes, int64_t usual, Bytes advice) {
    if (bytes <= usual + kNotableBytes) return;
    text += fmt::format("* {}: {}, with {} in use. {}\n", what, format_size(bytes),
                        format_size(used), advice);
  };
  check("Peak", memory["used_memory_peak"], used + used / 2,
        "Size the machine for the peak. CONFIG RESETSTAT forgets it.");
  check("Resident memory", memory["used_memory_rss"], used + used / 2 + kNotableBytes,
        "MEMORY PURGE returns free pages to the system.");
  check("Client buffers", memory["mem_clients_normal"], used / 10,
        "CLIENT LIST shows whose they are, and client-output-buffer-limit bounds them.");
  check("Replica buffers", memory["mem_clients_slaves"], used / 10,
        "A replica, or the link to it, is not keeping up.");
  check("Cached scripts", memory["used_memory_scripts_eval"], 0,
        "Pass values as arguments, not in a script's text. SCRIPT FLUSH empties the cache.");
  call.out().verbatim(text.empty() ? "No problem with memory was found.\n" : text);
  return {};
}

Result<> allocator_stats(Call& call) {
  constexpr Bytes kModule = "mem_module_";
  const Figures memory("memory");
  std::string text = fmt::format("allocator: {}\nallocated: {}\npeak: {}\nresident: {}\n",
                                 memory.text("mem_allocator"), memory["used_memory"],
                                 memory["used_memory_peak"], memory["used_memory_rss"]);
  for (const auto& [name, bytes] : memory) {
    if (!name.starts_with(kModule)) continue;
    text += fmt::format("module {}: {}\n", name.substr(kModule.size()), bytes);
  }
  call.out().verbatim(text);
  return {};
}

Result<> purge(Call& call) {
  api.memory->purge();
  return call.reply(kOk);
}

constexpr const char* kPerShard =
    "nondeterministic_output request_policy:all_shards response_policy:special";

constexpr std::array kCommands{
    Command{.name = "memory|usage",
            .run = usage,
            .arity = -3,
            .flags = kReadOnly,
            .keys = key_at(2, kInspects),
            .usage = "key [SAMPLES count]",
            .summary = "Returns a key's bytes, estimated from 5 elements or `count`; 0 for all."},
    Command{.name = "memory|stats",
            .run = stats,
            .arity = 2,
            .summary = "Returns what the server's memory is used for.",
            .tips = kPerShard},
    Command{.name = "memory|doctor",
            .run = doctor,
            .arity = 2,
            .summary = "Names anything unusual in the use of memory, and what to do about it.",
            .tips = kPerShard},
    Command{.name = "memory|malloc-stats",
            .run = allocator_stats,
            .arity = 2,
            .summary = "Reports the bytes that are allocated, in all and by each module.",
            .tips = kPerShard},
    Command{.name = "memory|purge",
            .run = purge,
            .arity = 2,
            .summary = "Returns free pages to the system.",
            .tips = "request_policy:all_shards response_policy:all_succeeded"},
    help_command("memory|help"),
};

}  // namespace

Commands memory_commands() { return kCommands; }

}  // namespace keel::diagnostics

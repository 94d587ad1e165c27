#include "server/statistics.hpp"

#include <sys/resource.h>
#include <sys/utsname.h>

#include "keel/random.hpp"
#include "keel/vocabulary.hpp"
#include "server/server.hpp"

namespace keel::kernel {
namespace {

constexpr int64_t kMillisecondsPerSample = 100;

std::string decimal(double value) { return fmt::format("{:.2f}", value); }

double ratio(size_t part, size_t whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

void set_size(Fields fields, const std::string& name, size_t bytes) {
  fields.set(name, bytes);
  fields.set(name + "_human", format_size(bytes));
}

void write_processor_time(Fields fields) {
  const auto write = [fields](int who, Bytes suffix) {
    rusage usage{};
    getrusage(who, &usage);
    for (const auto& [mode, time] :
         {std::pair("sys", usage.ru_stime), std::pair("user", usage.ru_utime)}) {
      fields.set(fmt::format("used_cpu_{}{}", mode, suffix),
                 fmt::format("{}.{:06}", time.tv_sec, time.tv_usec));
    }
  };
  write(RUSAGE_SELF, "");
  write(RUSAGE_CHILDREN, "_children");
  write(RUSAGE_THREAD, "_main_thread");
}

}  // namespace

double Statistics::Rate::per_second() const {
  if (taken_ < 2) return 0;
  const auto& [last_time, last_count] = samples_[(taken_ - 1) % samples_.size()];
  const auto& [first_time, first_count] =
      samples_[taken_ < samples_.size() ? 0 : taken_ % samples_.size()];
  return 1000 * ratio(last_count - first_count, last_time - first_time);
}

Statistics::Statistics(Server& server)
    : server_(server),
      run_id_(random_hex(40)),
      sources_{
          InfoSource({.section = "Server", .write = [this](Fields to) { write_server(to); }}),
          InfoSource({.section = "Clients", .write = [this](Fields to) { write_clients(to); }}),
          InfoSource({.section = "Memory", .write = [this](Fields to) { write_memory(to); }}),
          InfoSource({.section = "Persistence",
                      .write =
                          [this](Fields to) {
                            to.set("loading", server_.situation.is(KEEL_STATE_LOADING));
                            to.set("async_loading", 0);
                            server_.snapshot.write_progress(to);
                          }}),
          InfoSource({.section = "Stats",
                      .write = [this](Fields to) { write_counters(to); },
                      .reset = [this] { reset(); }}),
          InfoSource({.section = "CPU", .write = write_processor_time}),
          InfoSource({.section = "Modules", .write = [this](Fields to) { write_modules(to); }}),
          InfoSource({.section = "Keyspace", .write = [this](Fields to) { write_keyspace(to); }}),
      } {}

void Statistics::describe(Manifest& manifest) {
  for (InfoSource& source : sources_) manifest.add(source);
}

void Statistics::start() { memory_at_start_ = memory::used(); }

void Statistics::upkeep() {
  peak_memory_ = std::max(peak_memory_, memory::used());
  const int64_t now = server_.clock.uptime();
  if (now < next_sample_) return;
  next_sample_ = now + kMillisecondsPerSample;
  commands_.sample(now, server_.dispatcher.counts().commands);
  bytes_read_.sample(now, server_.clients.counts().bytes_read);
  bytes_written_.sample(now, server_.clients.counts().bytes_written);
  turns_.sample(now, server_.turns.turns());
  working_microseconds_.sample(now, server_.turns.microseconds());
}

void Statistics::write_server(Fields fields) const {
  utsname system{};
  uname(&system);
  const int64_t seconds = server_.clock.uptime() / 1000;
  fields.set("redis_version", vocabulary::kRedisVersion);
  // Tools read these; Redis reports the same when it was not built from a commit of its own.
  fields.set("redis_git_sha1", "00000000");
  fields.set("redis_git_dirty", 0);
  fields.set("keel_version", KEEL_VERSION);
  fields.set("os", fmt::format("{} {} {}", +system.sysname, +system.release, +system.machine));
  fields.set("arch_bits", 8 * sizeof(void*));
  fields.set("multiplexing_api", "epoll");
  fields.set("gcc_version", fmt::format("{}.{}.{}", __GNUC__, __GNUC_MINOR__, __GNUC_PATCHLEVEL__));
  fields.set("process_id", getpid());
  fields.set("run_id", run_id_);
  fields.set("tcp_port", server_.listeners.port());
  fields.set("server_time_usec", server_.clock.microseconds_of_day());
  fields.set("uptime_in_seconds", seconds);
  fields.set("uptime_in_days", seconds / 86'400);
  fields.set("hz", server_.upkeep_rate());
  fields.set("configured_hz", server_.upkeep_rate());
  fields.set("lru_clock", server_.clock.now() / 1000 % KEEL_STAMP_RANGE);
  fields.set("executable", executable_path());
  fields.set("config_file", server_.configuration.file);
  fields.set("io_threads_active", server_.clients.io_threads().do_writes());
}

void Statistics::write_clients(Fields fields) const {
  size_t followers = 0;
  size_t largest_input = 0;
  size_t largest_output = 0;
  server_.clients.for_each([&](const Client& client) {
    if (client.client_class == KEEL_CLIENT_FOLLOWER) ++followers;
    largest_input = std::max(largest_input, client.input.capacity());
    largest_output = std::max(largest_output, client.writer.output().memory());
  });
  fields.set("connected_clients", server_.clients.size() - followers);
  fields.set("maxclients", server_.clients.admission().max_clients());
  fields.set("client_recent_max_input_buffer", largest_input);
  fields.set("client_recent_max_output_buffer", largest_output);
}

void Statistics::write_memory(Fields fields) {
  const size_t used = memory::used();
  const size_t resident = memory::resident();
  peak_memory_ = std::max(peak_memory_, used);
  size_t by_followers = 0;
  size_t by_others = 0;
  server_.clients.for_each([&](const Client& client) {
    (client.client_class == KEEL_CLIENT_FOLLOWER ? by_followers : by_others) +=
        server_.clients.memory(client);
  });
  size_t overhead = memory_at_start_ + by_followers + by_others;
  for (int db = 0; db < server_.keyspace.size(); ++db) {
    overhead += server_.keyspace.database(db).memory();
  }
  const size_t dataset = used - std::min(used, overhead);

  set_size(fields, "used_memory", used);
  set_size(fields, "used_memory_rss", resident);
  set_size(fields, "used_memory_peak", peak_memory_);
  fields.set("used_memory_peak_perc", decimal(100 * ratio(used, peak_memory_)) + "%");
  fields.set("used_memory_overhead", used - dataset);
  fields.set("used_memory_startup", memory_at_start_);
  fields.set("used_memory_dataset", dataset);
  fields.set("used_memory_dataset_perc",
             decimal(100 * ratio(dataset, used - std::min(used, memory_at_start_))) + "%");
  set_size(fields, "total_system_memory", sysconf(_SC_PHYS_PAGES) * getpagesize());
  fields.set("mem_fragmentation_ratio", decimal(ratio(resident, used)));
  fields.set("mem_fragmentation_bytes", static_cast<int64_t>(resident - used));
  fields.set("mem_clients_slaves", by_followers);
  fields.set("mem_clients_normal", by_others);
  fields.set("mem_allocator", memory::allocator_name());
  fields.set("lazyfree_pending_objects", server_.keyspace.reclaimer().pending());
  fields.set("lazyfreed_objects", server_.keyspace.reclaimer().freed_in_background());
  for (const auto& module : server_.loader.modules()) {
    fields.set("mem_module_" + module->name, module->account.bytes());
  }
}

void Statistics::write_counters(Fields fields) const {
  const Clients::Counts& clients = server_.clients.counts();
  const Keyspace::Counts& keys = server_.keyspace.counts();
  const ActiveExpiry::Counts& expiry = server_.expiry.counts();
  fields.set("total_connections_received", clients.accepted);
  fields.set("total_commands_processed", server_.dispatcher.counts().commands);
  fields.set("instantaneous_ops_per_sec", static_cast<int64_t>(commands_.per_second()));
  fields.set("total_net_input_bytes", clients.bytes_read);
  fields.set("total_net_output_bytes", clients.bytes_written);
  fields.set("instantaneous_input_kbps", decimal(bytes_read_.per_second() / 1024));
  fields.set("instantaneous_output_kbps", decimal(bytes_written_.per_second() / 1024));
  fields.set("rejected_connections", clients.rejected);
  fields.set("expired_keys", keys.expired);
  fields.set("expired_time_cap_reached_count", expiry.slices_cut_short);
  fields.set("expire_cycle_cpu_milliseconds", expiry.nanoseconds / 1'000'000);
  fields.set("keyspace_hits", keys.hits);
  fields.set("keyspace_misses", keys.misses);
  fields.set("total_error_replies", server_.dispatcher.counts().errors);
  fields.set("total_reads_processed", clients.reads);
  fields.set("total_writes_processed", clients.writes);
  fields.set("io_threaded_reads_processed", clients.threaded_reads);
  fields.set("io_threaded_writes_processed", clients.threaded_writes);
  fields.set("client_query_buffer_limit_disconnections", clients.over_input_limit);
  fields.set("client_output_buffer_limit_disconnections", clients.over_output_limit);

  const auto turns = static_cast<size_t>(turns_.per_second());
  const auto working = static_cast<size_t>(working_microseconds_.per_second());
  fields.set("eventloop_cycles", server_.turns.turns());
  fields.set("eventloop_duration_sum", server_.turns.microseconds());
  fields.set("eventloop_duration_cmd_sum",
             server_.clock.to_nanoseconds(server_.dispatcher.counts().ticks) / 1000);
  fields.set("instantaneous_eventloop_cycles_per_sec", turns);
  fields.set("instantaneous_eventloop_duration_usec", turns == 0 ? 0 : working / turns);
}

// Clients expect one line for each module, all under the same name. So these go past `set`.
void Statistics::write_modules(Fields fields) const {
  for (const auto& module : server_.loader.modules()) {
    static_cast<FieldList*>(fields.abi())
        ->add("module",
              fmt::format("name={},ver={},api={},filters=0,usedby=[],using=[],options=[]",
                          module->name, module->info->version, module->info->abi_version));
  }
}

void Statistics::write_keyspace(Fields fields) const {
  for (int db = 0; db < server_.keyspace.size(); ++db) {
    const Database& database = server_.keyspace.database(db);
    if (database.size() == 0) continue;
    const int64_t mean_life =
        database.with_deadline() == 0 ? 0 : database.mean_deadline() - server_.clock.now();
    fields.set(fmt::format("db{}", db),
               fmt::format("keys={},expires={},avg_ttl={}", database.size(),
                           database.with_deadline(), std::max<int64_t>(mean_life, 0)));
  }
}

void Statistics::reset() {
  server_.clients.reset_counts();
  server_.dispatcher.reset_counts();
  server_.keyspace.reset_counts();
  server_.expiry.reset_counts();
  server_.turns.reset();
  commands_ = bytes_read_ = bytes_written_ = turns_ = working_microseconds_ = {};
  peak_memory_ = 0;
}

}  // namespace keel::kernel

// Puts the parts together. A server may be a primary and a replica at once, in a chain.
//
//   as a primary   sync_commands -> replicas -> replica <- transfer, history;  waiters
//   as a replica   role -> primary_link -> handshake, installer, primary_stream -> history
#include "keel/module.hpp"

#include "keel/reloading.hpp"
#include "keel/services/debug.h"
#include "keel/services/storage.h"
#include "keel/services/transient_memory.h"
#include "shutdown_delay.hpp"
#include "sync_commands.hpp"

namespace keel::replication {
namespace {

constexpr Bytes kVoucherProperty = "keel-repl-primary";

class Replication {
 public:
  void describe(Manifest& manifest);

  Result<> start() {
    role_.start();
    return {};
  }

  void stop() {
    link_.stop();
    replicas_.drop_all();
    SyncCommands::stop();
    api.server->set_state(api.host, KEEL_STATE_FOLLOWING | KEEL_STATE_WRITES_PAUSED, false);
  }

 private:
  static Replication& of(void* context) { return *static_cast<Replication*>(context); }

  Result<> may_leave(keel_departure departure) const {
    if (role_.is_replica() || context_.history.is_kept() || !replicas_.all().empty()) {
      return fail("it has a primary, replicas, or a backlog for replicas that may return");
    }
    if (waiters_.is_awaited_for_durability()) return fail("clients are waiting for replicas");
    if (!role_.check_in_charge("")) return fail("another module is in charge of its role");
    if (departure == KEEL_UNLOADING && *context_.settings.least_replicas > 0) {
      return fail("min-replicas-to-write would no longer hold writes back");
    }
    return {};
  }

  // A cluster that runs already takes charge only at its next tick, too late to refuse a primary.
  Result<> join() {
    return setting_or("cluster-enabled", 0) != 0 ? role_.yield_to("cluster") : Result<>();
  }

  void end_turn() {
    if (*context_.settings.least_replicas > 0) guards_.refresh();
    if (!context_.history.is_kept()) return;
    link_.end_turn();
    replicas_.end_turn();
    failover_.check();
  }

  void upkeep() {
    link_.upkeep();
    replicas_.upkeep();
    local_deadlines_.expire_due();
  }

  void mark(Fields properties) const {
    for (const auto& [name, value] : context_.history.mark()) properties.set(name, value);
    if (const std::string voucher = link_.voucher(); !voucher.empty())
      properties.set(kVoucherProperty, voucher);
  }

  bool resume(Args words) {
    Properties properties;
    Bytes voucher;
    for (size_t at = 0; at + 1 < words.size(); at += 2) {
      properties.emplace_back(words[at], words[at + 1]);
      if (words[at] == kVoucherProperty) voucher = words[at + 1];
    }
    const std::optional<Place> place = place_in(properties);
    if (!place) return false;
    role_.resume_at(*place);
    link_.resume(voucher);
    return true;
  }

  // The data has been replaced with no effect to pass on. A replica's full sync sees to that
  // itself.
  void start_over() {
    if (role_.is_replica()) return;
    replicas_.drop_all();
    context_.history.forget();
  }

  size_t backlog_memory() const {
    const size_t usual = *context_.settings.backlog_size + ByteQueue::kBlockSize;
    return std::min(context_.history.bytes().memory(), usual);
  }

  size_t buffer_memory() const {
    return context_.history.bytes().memory() + replicas_.transfer_memory();
  }

  void write_info(Fields fields) const {
    role_.write_info(fields);
    replicas_.write_info(fields);
    failover_.write_info(fields);
    context_.history.write_info(fields, *context_.settings.backlog_size);
  }

  // What the shared buffer holds beyond the backlog, it holds for the replicas.
  void write_memory(Fields fields) const {
    size_t for_replicas = buffer_memory() - backlog_memory();
    for (const Replica& replica : replicas_.all()) {
      for_replicas += api.clients->memory(replica.client());
    }
    fields.set("mem_clients_slaves", for_replicas);
    fields.set("mem_replication_backlog", backlog_memory());
    fields.set("mem_total_replication_buffers", buffer_memory());
  }

  void write_counts(Fields fields) const {
    const Counts& counts = context_.counts;
    fields.set("total_net_repl_input_bytes", counts.bytes_received);
    fields.set("total_net_repl_output_bytes", counts.bytes_sent);
    fields.set("sync_full", counts.full_syncs);
    fields.set("sync_partial_ok", counts.partial_syncs);
    fields.set("sync_partial_err", counts.denied_partial_syncs);
    fields.set("slave_expires_tracked_keys", local_deadlines_.size());
    fields.set("unexpected_error_replies", counts.failed_commands);
  }

  Result<> change_id(Call& call) {
    if (role_.is_replica()) return fail("ERR a replica has the id of its primary");
    replicas_.drop_all();
    context_.history.forget();
    return call.reply(kOk);
  }

  static Result<> replicate(Call& call) {
    emit_effect(call.db(), call.args_from(2), KEEL_EFFECT_TRANSIENT);
    return call.reply(kOk);
  }

  Context context_{[this]() -> Result<> {
    guards_.refresh();
    return {};
  }};
  WritePause pause_;
  Replicas replicas_{context_};
  Waiters waiters_{context_.history, replicas_};
  PrimaryLink link_{context_, replicas_, [this] { guards_.refresh(); }};
  LocalDeadlines local_deadlines_;
  Guards guards_{context_.settings, replicas_, link_, local_deadlines_};
  Role role_{context_, replicas_, link_, guards_};
  Failover failover_{context_.history, replicas_, role_, pause_};
  SyncCommands sync_commands_{context_, replicas_, waiters_, link_, role_, failover_};
  ReloadListener reload_listener_{
      {.may_leave = [this](keel_departure departure) { return may_leave(departure); },
       .join = [this](const RecordReader* /*predecessor*/) { return join(); }}};
  ShutdownDelay shutdown_delay_{context_.history, replicas_, pause_};

  ServerListener listener_{{.upkeep = [this] { upkeep(); }, .turn_ending = [this] { end_turn(); }}};
  InfoSource info_{
      {.section = "Replication", .write = [this](Fields fields) { write_info(fields); }}};
  InfoSource counts_info_{{.section = "Stats",
                           .write = [this](Fields fields) { write_counts(fields); },
                           .reset = [this] { context_.counts = {}; }}};
  InfoSource memory_info_{
      {.section = "Memory", .write = [this](Fields fields) { write_memory(fields); }}};
  InfoSource saving_info_{{.section = "Persistence", .write = [this](Fields fields) {
                             if (replicas_.is_saving()) fields.set("rdb_bgsave_in_progress", 1);
                           }}};

  keel_history_service history_service_{
      .size = sizeof(keel_history_service),
      .context = this,
      .mark = [](void* self, keel_fields* properties) noexcept { of(self).mark(properties); },
      .resume = [](void* self, const keel_bytes* words,
                   size_t count) noexcept { return of(self).resume({words, count}); },
      .count_durable =
          [](void* self, const keel_client* client) noexcept {
            return of(self).waiters_.count(client, Waiters::Goal::kDurable);
          },
      .await_durable =
          [](void* self, keel_client* client, size_t wanted) noexcept {
            of(self).waiters_.add(client, Waiters::Goal::kDurable, wanted);
          }};

  keel_storage_service storage_service_{sizeof(keel_storage_service), this,
                                        [](void* self) noexcept { of(self).start_over(); },
                                        nullptr};

  // Each eviction would add to what slow replicas have yet to be sent.
  keel_transient_memory_service transient_memory_{
      sizeof(keel_transient_memory_service), this,
      [](void* self) noexcept { return of(self).buffer_memory() - of(self).backlog_memory(); }};
};

void Replication::describe(Manifest& manifest) {
  static constexpr std::array kDebugCommands{
      Command{.name = "change-repl-id",
              .run = method<&Replication::change_id>,
              .arity = 2,
              .summary = "Starts a new history, so that every replica needs a full sync."},
      Command{.name = "replicate",
              .run = replicate,
              .arity = -3,
              .usage = "word [word ...]",
              .summary = "Sends the words to the replicas as a command, and runs nothing."},
  };
  manifest.needs(KEEL_PEERS_API, context_.peers);
  manifest.offer(KEEL_HISTORY_SERVICE, &history_service_);
  manifest.offer(KEEL_STORAGE_SERVICE, &storage_service_);
  manifest.offer(KEEL_TRANSIENT_MEMORY_SERVICE, &transient_memory_);
  manifest.commands_as(KEEL_DEBUG_COMMAND, kDebugCommands, this);
  manifest.add(listener_, reload_listener_, info_, counts_info_, memory_info_, saving_info_);
  const auto describe = [&manifest](auto&... parts) { (parts.describe(manifest), ...); };
  describe(context_.settings, context_.history, replicas_, waiters_, link_, local_deadlines_,
           guards_, role_, failover_, sync_commands_, shutdown_delay_);
}

}  // namespace
}  // namespace keel::replication

KEEL_MODULE(keel::replication::Replication, "replication",
            "Primaries and replicas, interchangeable with Redis's.");

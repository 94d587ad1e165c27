#include "keeper.hpp"

#include "keel/clients.hpp"
#include "keel/log.hpp"
#include "keel/loop.hpp"
#include "keel/rdb/loading.hpp"
#include "keel/services/debug.h"
#include "replay.hpp"

namespace keel::aof {
namespace {

constexpr int64_t kFlushMilliseconds = 1000;

}  // namespace

Keeper::Keeper()
    : settings_([this] { return switched(); }),
      waiters_({.is_on = [this] { return is_on_; },
                .is_durable = [this](uint64_t position) { return is_durable(position); }}),
      subscriber_({.leaves_out = KEEL_EFFECT_TRANSIENT,
                   .receive = [this](Bytes unit) { receive(unit); },
                   .commit = [this] { return commit(); }}),
      listener_({.upkeep = [this] { upkeep(); },
                 .turn_ending = [this] { rewrite_if_due(); },
                 .shutting_down = [this](uint32_t flags) { return shut_down(flags); }}),
      reload_listener_({.may_leave = [this](keel_departure /*departure*/) { return may_leave(); },
                        .join =
                            [this](const RecordReader* /*predecessor*/) {
                              has_joined_ = true;
                              return Result<>();
                            },
                        // Without the module, a log that holds its commands could not be read.
                        .module_unloaded =
                            [this](Bytes /*name*/) {
                              if (is_on_) rewrites_.ask();
                            }}),
      info_({.section = "Persistence",
             .write = [this](Fields fields) { write_info(fields); },
             .reset = [this] { rewrites_.reset_count(); }}) {}

Result<bool> Keeper::start() {
  if (*settings_.is_on) {
    KEEL_TRY(open());
    return log_->folder().has_log();
  }
  for (const std::string& name : {*settings_.folder_name, *settings_.file_name}) {
    if (may_exist(name)) {
      log::warning("The data in {} will not be read, since appendonly is off", name);
    }
  }
  return false;
}

Result<> Keeper::load() {
  if (!log_) return {};
  if (has_joined_ && log_->folder().has_log()) {
    return fail(
        "a log exists, and would be replaced; move it away, or start the server with the module");
  }
  if (has_joined_) return switched();
  if (log_->folder().has_log()) {
    KEEL_TRY(replay(log_->folder().paths(), {*settings_.cuts_torn_end, *settings_.skips_failures},
                    loading_));
    KEEL_TRY(log_->resume());
  } else {
    KEEL_TRY(log_->rewrite_now());
  }
  is_on_ = true;
  subscriber_.arm();
  return {};
}

Result<> Keeper::bgrewriteaof(Call& call) {
  if (log_ && log_->is_rewriting()) {
    return fail("ERR Background append only file rewriting already in progress");
  }
  if (call.abi()->origin != KEEL_FROM_CLIENT || api.snapshot->is_running(api.host)) {
    rewrites_.ask();
    return call.reply(Status{"Background append only file rewriting scheduled"});
  }
  if (const Result<> started = start_rewrite(); !started) {
    return fail("ERR Can't execute an AOF background rewriting: {}", started.error().message);
  }
  return call.reply(Status{"Background append only file rewriting started"});
}

Result<> Keeper::reload(Call& call) {
  if (server_is(KEEL_STATE_LOADING)) return fail(kIsLoading);
  if (Appender* file = appender()) file->write();
  if (is_on_ && (!log_->is_whole() || appender()->pending() > 0)) {
    return fail("ERR the log lacks the latest writes");
  }
  const Result<> result = open().and_then([this] {
    rdb::clear_data();
    Result<> replayed = replay(log_->folder().paths(), {}, loading_);
    // A log that is on holds just what the server did.
    if (!is_on_ || !replayed) rdb::restart_storage(this);
    return replayed;
  });
  if (!result) return fail("ERR Error loading the log: {}", result.error().message);
  return call.reply(kOk);
}

Result<> Keeper::open() {
  if (!log_) {
    log_.emplace(KEEL_TRY(Folder::open(*settings_.folder_name, *settings_.file_name)),
                 [this] { review(); });
    dir_ = setting_text("dir");
  }
  return {};
}

// The log belongs within `dir`, where the next start will look for it.
void Keeper::follow_dir() {
  if (!is_on_) return;
  const std::string dir = setting_text("dir");
  if (dir.empty() || std::exchange(dir_, dir) == dir) return;
  Result<Folder> folder = Folder::open(*settings_.folder_name, *settings_.file_name);
  if (!folder) return log::warning("The log stays where it is: {}", folder.error().message);
  log::notice("The log moves to {}", dir);
  if (Appender* file = appender()) file->sync();
  log_.emplace(std::move(*folder), [this] { review(); });
  rewrites_.end_rest();
}

void Keeper::close() {
  if (Appender* file = appender()) file->sync();
  if (log_ && log_->is_rewriting()) log::notice("Background AOF rewrite is cancelled");
  log_.reset();
  is_on_ = false;
  subscriber_.arm(false);
  write_stop_.lift();
}

Result<> Keeper::switched() {
  if (server_is(KEEL_STATE_LOADING)) return fail("it cannot change while data is being loaded");
  if (*settings_.is_on == is_on_) return {};
  close();
  waiters_.check();
  if (!*settings_.is_on) return {};
  KEEL_TRY(open());
  is_on_ = true;
  rewrites_.end_rest();
  subscriber_.arm();
  return {};
}

Result<> Keeper::may_leave() const {
  if (is_on_) return fail("the log is being written; set appendonly to no first");
  if (log_ || rewrites_.is_asked_for())
    return fail("a rewrite is under way; try again when it is done");
  return {};
}

// The files stay as they are, a complete log of the old data, until a rewrite has replaced them.
void Keeper::start_over() {
  if (!log_) return;
  log_->abandon();
  rewrites_.end_rest();
}

// Until a rewrite starts there may be no file, and no need for one: the snapshot will hold these.
void Keeper::receive(Bytes unit) {
  Appender* file = appender();
  if (file == nullptr) return;
  const uint64_t position = api.effects->position(api.host);
  if (*settings_.has_timestamps && !unit.empty() &&
      std::exchange(stamped_second_, now() / 1000) != now() / 1000) {
    file->add(fmt::format("#TS:{}\r\n", stamped_second_), position);
  }
  file->add(unit, position);
}

uint64_t Keeper::commit() {
  const bool flushes_always = *settings_.flushing == Flushing::kAlways;
  // While the disk fails, trying again is left to the upkeep.
  if (Appender* file = appender(); file != nullptr && file->failure().empty()) {
    file->write();
    if (flushes_always && may_flush() && file->failure().empty()) file->sync();
  }
  review();
  return flushes_always && (is_failing() || !log_->is_whole()) ? log_->durable() : UINT64_MAX;
}

void Keeper::upkeep() {
  follow_dir();
  if (is_failing() && appender() != nullptr) appender()->sync();
  if (is_failing() && *settings_.flushing == Flushing::kAlways) drop_unanswerable();
  if (is_on_ && has_outgrown() && !rewrites_.is_resting()) rewrites_.ask();
  // A rewrite while the log is off holds the folder no longer than it runs.
  if (!is_on_ && log_ && !log_->is_rewriting()) log_.reset();
}

// Acts on whatever has just happened to the files.
void Keeper::review() {
  if (!log_) return;
  if (const std::optional<Result<>> outcome = log_->take_outcome()) rewrites_.note_end(*outcome);
  if (is_failing() && !write_stop_.holds()) {
    log::warning("Cannot write to the log, so writes are refused: {}", log_->failure());
    write_stop_.impose("MISCONF Errors writing to the AOF file: " + log_->failure());
  } else if (!is_failing() && write_stop_.holds()) {
    log::warning("The log can be written to again");
    write_stop_.lift();
  }

  Appender* file = appender();
  if (file == nullptr) return;
  if (!waiters_.empty()) waiters_.check();
  const bool is_due = !waiters_.empty() || uptime() >= next_flush_;
  if (*settings_.flushing == Flushing::kEverySecond && file->is_dirty() && !file->is_flushing() &&
      is_due && may_flush()) {
    next_flush_ = uptime() + kFlushMilliseconds;
    file->flush_in_background();
  }
}

bool Keeper::may_flush() const {
  return !*settings_.rests_during_snapshots || !api.snapshot->is_running(api.host);
}

bool Keeper::has_outgrown() const {
  const auto before = static_cast<double>(log_->size_after_rewrite());
  const auto percentage = static_cast<double>(*settings_.rewrite_percentage);
  return percentage > 0 && !log_->is_rewriting() && log_->size() > *settings_.rewrite_size &&
         static_cast<double>(log_->size()) >= before * (1 + percentage / 100);
}

void Keeper::rewrite_if_due() {
  const bool is_needed = is_on_ && !log_->is_whole() && !rewrites_.is_resting();
  if ((is_needed || rewrites_.is_asked_for()) && !api.snapshot->is_running(api.host)) {
    static_cast<void>(start_rewrite());
  }
}

Result<> Keeper::start_rewrite() {
  rewrites_.note_start();
  stamped_second_ = 0;
  Result<> started = open().and_then([this] { return log_->start_rewrite(is_on_); });
  started ? log::notice("Background append only file rewriting started")
          : rewrites_.note_end(started);
  return started;
}

// Their writes have been made but cannot be promised. As after a crash, they learn nothing, which
// is better than waiting for as long as the disk fails.
void Keeper::drop_unanswerable() const {
  for_each_client([&](keel_client* client) {
    if (client->effect_position > log_->durable()) api.clients->close(client, false);
  });
}

Result<> Keeper::shut_down(uint32_t flags) {
  follow_dir();
  if (!is_on_ || (log_->is_whole() && appender()->sync())) return {};
  if ((flags & KEEL_SHUTDOWN_NO_SAVE) != 0 || server_is(KEEL_STATE_LOADING)) {
    return fail("The log lacks the latest writes, can't exit.");
  }
  const Result<> rewritten = log_->rewrite_now();
  if (!rewritten) {
    return fail("The log lacks the latest writes, can't exit: {}", rewritten.error().message);
  }
  return {};
}

bool Keeper::is_durable(uint64_t position) const {
  return is_on_ && log_->is_whole() && position <= log_->durable();
}

void Keeper::write_info(Fields fields) {
  const bool is_rewriting = log_ && log_->is_rewriting();
  const bool is_scheduled =
      rewrites_.is_asked_for() || (is_on_ && !log_->is_whole() && !is_rewriting);
  fields.set("aof_enabled", *settings_.is_on);
  fields.set("aof_rewrite_in_progress", is_rewriting);
  fields.set("aof_rewrite_scheduled", is_scheduled);
  rewrites_.write_info(fields, is_rewriting);
  fields.set("aof_last_write_status", is_failing() ? "err" : "ok");
  if (!is_on_) return;
  const Appender* file = appender();
  fields.set("aof_current_size", log_->size());
  fields.set("aof_base_size", log_->size_after_rewrite());
  fields.set("aof_pending_rewrite", is_scheduled);
  fields.set("aof_buffer_length", file != nullptr ? file->pending() : 0);
  fields.set("aof_pending_bio_fsync", file != nullptr && file->is_flushing());
}

void Keeper::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "bgrewriteaof",
              .run = method<&Keeper::bgrewriteaof>,
              .arity = 1,
              .flags = kAdmin | kNoScript | kNoAsyncLoading,
              .summary = "Replaces the log by a snapshot and what follows it, in the background."},
  };
  static constexpr std::array kDebugCommands{
      Command{.name = "loadaof",
              .run = method<&Keeper::reload>,
              .arity = 2,
              .summary = "Empties the server and loads the log."},
  };
  manifest.commands(kCommands, this);
  manifest.commands_as(KEEL_DEBUG_COMMAND, kDebugCommands, this);
  manifest.offer(KEEL_STORAGE_SERVICE, &storage_);
  manifest.add(subscriber_, listener_, reload_listener_, info_, loading_.info());
  manifest.offer(KEEL_TRANSIENT_MEMORY_SERVICE, &unwritten_);
  write_stop_.describe(manifest);
  settings_.describe(manifest);
  waiters_.describe(manifest);
}

}  // namespace keel::aof

#include "saver.hpp"

#include "history.hpp"
#include "keel/log.hpp"
#include "keel/loop.hpp"

namespace keel::rdb {
namespace {

constexpr int64_t kRetryMilliseconds = 5000;
constexpr Bytes kInProgress = "ERR Background save already in progress";

// So few keys are saved sooner than a snapshot of them is started.
constexpr size_t kFewKeys = 1000;

uint64_t changes() { return api.events->changes(api.host); }

}  // namespace

Saver::Saver(SnapshotFile& file)
    : file_(file),
      points_([this] { return refresh_gate(); }),
      stops_writes_(
          {.name = "stop-writes-on-bgsave-error",
           .initial = "yes",
           .summary = "Refuses writes while there are save points and the last save has failed.",
           .apply = [this] { return refresh_gate(); }}),
      compresses_({.name = "rdbcompression",
                   .initial = "yes",
                   .summary = "Compresses long strings with LZF."}),
      has_checksum_({.name = "rdbchecksum",
                     .initial = "yes",
                     .summary = "Ends each snapshot with a checksum.",
                     .flags = KEEL_SETTING_FIXED}),
      save_delay_({.name = "rdb-key-save-delay",
                   .initial = "0",
                   .summary = "For tests: microseconds to sleep for each key that is saved.",
                   .flags = KEEL_SETTING_HIDDEN,
                   .maximum = INT32_MAX}),
      flush_gate_({.stage = KEEL_STAGE_QUEUE,
                   .command = "flushall",
                   .check =
                       [this](Call& call) {
                         if (!call.is_replayed() && !changes_before_flush_) {
                           changes_before_flush_ = changes();
                         }
                         return Verdict::kPass;
                       }}),
      listener_({.upkeep = [this] { upkeep(); },
                 .turn_ending = [this] { save_if_flushed(); },
                 .shutting_down = [this](uint32_t flags) { return shut_down(flags); }}),
      info_({.section = "Persistence",
             .write = [this](Fields fields) { write_info(fields); },
             .reset = [this] { saves_ = 0; }}) {}

// A server that will never write the file may share it.
Result<> Saver::start() {
  flush_gate_.arm();
  return points_.empty() || awaits_lock_ ? Result<>() : file_.take_over();
}

Result<> Saver::may_leave(keel_departure departure) const {
  if (background_ || is_scheduled_) return fail("a save is under way; try again when it is done");
  if (departure == KEEL_UNLOADING && !points_.empty()) {
    return fail("the data would no longer be saved; set save to \"\" first");
  }
  if (write_stop_.holds()) return fail("the last save has failed, and writes are stopped");
  return {};
}

void Saver::hand_over(RecordWriter out) const {
  out.length(saved_changes_);
  out.length(saved_at_);
  out.length(saved_uptime_);
}

Result<> Saver::join(const RecordReader* predecessor) {
  mark_saved();
  saved_changes_ = 0;
  if (predecessor == nullptr) return {};
  awaits_lock_ = true;
  saved_changes_ = KEEL_TRY(predecessor->length());
  saved_at_ = static_cast<int64_t>(KEEL_TRY(predecessor->length()));
  saved_uptime_ = static_cast<int64_t>(KEEL_TRY(predecessor->length()));
  return {};
}

void Saver::mark_saved() {
  has_data_ = true;
  saved_changes_ = changes();
  saved_at_ = now();
  saved_uptime_ = uptime();
}

Result<> Saver::save_now() {
  cancel();
  ++saves_;
  Result<> result = file_.replace().and_then([this](FileReplacement replacement) -> Result<> {
    KEEL_TRY(rdb::save(replacement.descriptor(), options_with_history()));
    return file_.commit(replacement);
  });
  note_outcome(result);
  if (result) mark_saved();
  return result;
}

void Saver::cancel() {
  if (!background_) return;
  log::warning("Background saving is cancelled");
  background_.reset();
}

void Saver::start_over() {
  cancel();
  is_scheduled_ = is_scheduled_ || !points_.empty();
}

Result<> Saver::save(Call& call) {
  if (background_) return fail(kInProgress);
  if (const Result<> saved = save_now(); !saved) return fail("ERR {}", saved.error().message);
  return call.reply(kOk);
}

Result<> Saver::bgsave(Call& call) {
  Options options = call.options_from(1);
  const bool may_wait = options.take("schedule");
  KEEL_TRY(options.finish());
  if (background_) return fail(kInProgress);

  const bool is_nested = call.abi()->origin != KEEL_FROM_CLIENT;
  if (is_nested || api.snapshot->is_running(api.host)) {
    if (!may_wait && !is_nested) {
      return fail(
          "ERR Another child process is active (AOF?): can't BGSAVE right now. Use BGSAVE SCHEDULE "
          "in "
          "order to schedule a BGSAVE whenever possible.");
    }
    is_scheduled_ = true;
    return call.reply(Status{"Background saving scheduled"});
  }
  if (const Result<> started = start_background(); !started) {
    return fail("ERR {}", started.error().message);
  }
  return call.reply(Status{"Background saving started"});
}

Result<> Saver::lastsave(Call& call) const { return call.reply(saved_at_ / 1000); }

Result<> Saver::start_background() {
  ++saves_;
  Result<> result = file_.replace().and_then([this](FileReplacement replacement) -> Result<> {
    auto save = KEEL_TRY(
        BackgroundSave::start(replacement.descriptor(), options_with_history(),
                              [this](Result<> outcome) { end_background(std::move(outcome)); }));
    background_ = Background{std::move(replacement), std::move(save), changes(), uptime()};
    return {};
  });
  if (!result) {
    note_outcome(result);
    return result;
  }
  is_scheduled_ = false;
  log::notice("Background saving started");
  return {};
}

void Saver::end_background(Result<> result) {
  if (result) result = file_.commit(background_->replacement);
  note_outcome(result);
  if (result) {
    mark_saved();
    saved_changes_ = background_->changes;
    log::notice("Background saving terminated with success");
  }
  last_seconds_ = (uptime() - background_->started) / 1000;
  background_.reset();
}

void Saver::note_outcome(const Result<>& result) {
  last_outcome_ = result;
  if (result) {
    log::notice("DB saved on disk");
  } else {
    log::warning("Failed to save the snapshot: {}", result.error().message);
  }
  retry_at_ = result ? 0 : uptime() + kRetryMilliseconds;
  static_cast<void>(refresh_gate());
}

Result<> Saver::refresh_gate() {
  if (last_outcome_ || !*stops_writes_ || points_.empty()) {
    write_stop_.lift();
    return {};
  }
  write_stop_.impose(
      "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to "
      "disk. "
      "Commands that may modify the data set are disabled (stop-writes-on-bgsave-error option). "
      "The cause: " +
      last_outcome_.error().message);
  return {};
}

void Saver::upkeep() {
  // A save takes the lock too, and reports a failure.
  if (std::exchange(awaits_lock_, false) && !points_.empty()) static_cast<void>(file_.take_over());
  if (api.snapshot->is_running(api.host) || uptime() < retry_at_) return;
  // While writes are refused no more changes come, so a retry cannot wait for them.
  const bool is_retry = !last_outcome_ && !points_.empty();
  if (is_scheduled_ || is_retry || points_.is_due(uptime() - saved_uptime_, unsaved_changes())) {
    static_cast<void>(start_background());
  }
}

// What FLUSHALL has removed must not come back after a crash, or from a save that began before it.
void Saver::save_if_flushed() {
  const std::optional<uint64_t> before = std::exchange(changes_before_flush_, std::nullopt);
  if (!before || *before == changes()) return;
  const bool is_nearly_empty = key_count() <= kFewKeys;
  if (is_nearly_empty) cancel();
  if (points_.empty()) return;
  if (is_nearly_empty) {
    static_cast<void>(save_now());
  } else {
    is_scheduled_ = true;
  }
}

Result<> Saver::shut_down(uint32_t flags) {
  const bool is_wanted = (flags & KEEL_SHUTDOWN_SAVE) != 0 ||
                         (!points_.empty() && (flags & KEEL_SHUTDOWN_NO_SAVE) == 0);
  // Half of the data must not take the place of all of it.
  if (!is_wanted || !has_data_) return {};
  if (server_is(KEEL_STATE_LOADING)) return fail("Cannot save while loading; wait, or use NOSAVE.");
  log::notice("Saving the final RDB snapshot before exiting.");
  if (save_now()) return {};
  return fail("Error trying to save the DB, can't exit.");
}

void Saver::write_info(Fields fields) const {
  fields.set("rdb_changes_since_last_save", unsaved_changes());
  fields.set("rdb_bgsave_in_progress", background_.has_value());
  fields.set("rdb_last_save_time", saved_at_ / 1000);
  fields.set("rdb_last_bgsave_status", last_outcome_ ? "ok" : "err");
  fields.set("rdb_last_bgsave_time_sec", last_seconds_);
  fields.set("rdb_current_bgsave_time_sec",
             background_ ? (uptime() - background_->started) / 1000 : -1);
  fields.set("rdb_saves", saves_);
}

uint64_t Saver::unsaved_changes() const { return changes() - saved_changes_; }

void Saver::describe(Manifest& manifest) {
  constexpr uint32_t kFlags = kAdmin | kNoScript | kNoAsyncLoading;
  static constexpr std::array kCommands{
      Command{.name = "save",
              .run = method<&Saver::save>,
              .arity = 1,
              .flags = kFlags | kNoMulti,
              .summary = "Saves a snapshot while every client waits."},
      Command{.name = "bgsave",
              .run = method<&Saver::bgsave>,
              .arity = -1,
              .flags = kFlags,
              .usage = "[SCHEDULE]",
              .summary = "Saves a snapshot in the background."},
      Command{.name = "lastsave",
              .run = method<&Saver::lastsave>,
              .arity = 1,
              .flags = kLoading | kStale | kFast,
              .categories = KEEL_CATEGORY_ADMIN | KEEL_CATEGORY_DANGEROUS,
              .summary = "Returns the Unix time of the last snapshot.",
              .tips = "nondeterministic_output"},
  };
  manifest.commands(kCommands, this);
  manifest.add(points_.setting(), stops_writes_, compresses_, has_checksum_, save_delay_,
               flush_gate_, listener_, info_);
  write_stop_.describe(manifest);
}

}  // namespace keel::rdb

#include "keel/module.hpp"

#include "check.hpp"
#include "dump.hpp"
#include "keel/rdb/loading.hpp"
#include "keel/reloading.hpp"
#include "keel/services/debug.h"
#include "keel/services/snapshot_file.h"
#include "keel/services/storage.h"
#include "migrate.hpp"
#include "payload.hpp"
#include "saver.hpp"

namespace keel::rdb {
namespace {

class RdbModule {
 public:
  void describe(Manifest& manifest) {
    static constexpr std::array kDebugCommands{
        Command{.name = "reload",
                .run = method<&RdbModule::reload>,
                .arity = -2,
                .usage = "[NOSAVE] [NOFLUSH] [MERGE]",
                .summary = "Saves a snapshot, empties the server and loads the snapshot."},
    };
    manifest.offer(KEEL_PAYLOAD_SERVICE, &kPayloadService);
    manifest.offer(KEEL_SNAPSHOT_FILE_SERVICE, &service_);
    manifest.offer(KEEL_STORAGE_SERVICE, &storage_);
    manifest.commands(dump_commands(), KEEL_CATEGORY_KEYSPACE);
    manifest.commands_as(KEEL_DEBUG_COMMAND, kDebugCommands, this);
    manifest.add(check_, reload_listener_);
    file_.describe(manifest);
    saver_.describe(manifest);
    migrator_.describe(manifest);
  }

  Result<> start() { return saver_.start(); }

  Result<> ready() {
    if (has_joined_) return {};
    if (loads_ && file_.exists()) KEEL_TRY(file_.load(SnapshotFile::Onto::kStartingServer));
    saver_.mark_saved();
    return {};
  }

  void stop() {
    saver_.cancel();
    migrator_.stop();
  }

 private:
  Result<> reload(Call& call) {
    bool saves = true;
    bool flushes = true;
    bool merges = false;
    Options options = call.options_from(2);
    while (options.more()) {
      if (options.take("nosave")) {
        saves = false;
      } else if (options.take("noflush")) {
        flushes = false;
      } else if (options.take("merge")) {
        merges = true;
      } else {
        options.reject("ERR DEBUG RELOAD only supports the MERGE, NOFLUSH and NOSAVE options.");
      }
    }
    KEEL_TRY(options.finish());
    if (server_is(KEEL_STATE_LOADING)) return fail(kIsLoading);

    using Onto = SnapshotFile::Onto;
    const size_t keys_before = key_count();
    Result<> result = saves ? saver_.save_now() : Result<>();
    if (result) {
      result = file_.load(flushes  ? Onto::kEmptiedServer
                          : merges ? Onto::kAnyKeys
                                   : Onto::kOtherKeys);
    }
    // No effect tells of the difference, if only that expired keys are gone.
    if (!saves || key_count() != keys_before) restart_storage(&saver_);
    if (!result) return fail("ERR Error trying to load the RDB dump: {}", result.error().message);
    if (flushes) saver_.mark_saved();
    return call.reply(kOk);
  }

  Result<> join(const RecordReader* predecessor) {
    has_joined_ = true;
    if (predecessor == nullptr && file_.exists()) {
      return fail(
          "its snapshot file exists, and a save would replace what that holds; move it away, or "
          "start the server with the module");
    }
    return saver_.join(predecessor);
  }

  bool loads_ = true;
  bool has_joined_ = false;
  SnapshotFile file_;
  Saver saver_{file_};
  Migrator migrator_;
  ReloadListener reload_listener_{
      {.may_leave = [this](keel_departure departure) { return saver_.may_leave(departure); },
       .hand_over = [this](RecordWriter out) { saver_.hand_over(out); },
       .join = [this](const RecordReader* predecessor) { return join(predecessor); }}};
  Tool check_{{.name = "check-rdb",
               .usage = "FILE",
               .summary = "Checks a snapshot, and shows its keys by type and the largest of them.",
               .run = check_snapshot}};
  keel_snapshot_file_service service_{
      sizeof(keel_snapshot_file_service), this,
      [](void* context) noexcept { static_cast<RdbModule*>(context)->loads_ = false; }};
  keel_storage_service storage_{
      sizeof(keel_storage_service), &saver_,
      [](void* context) noexcept { static_cast<Saver*>(context)->start_over(); }, nullptr};
};

}  // namespace
}  // namespace keel::rdb

KEEL_MODULE(keel::rdb::RdbModule, "rdb",
            "Snapshots in Redis's RDB format, and DUMP, RESTORE and MIGRATE.");

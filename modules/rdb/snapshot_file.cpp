#include "snapshot_file.hpp"

#include "history.hpp"
#include "keel/log.hpp"
#include "keel/loop.hpp"
#include "keel/rdb/loading.hpp"

namespace keel::rdb {
namespace {

constexpr keel_data_file kUsualFile{sizeof(keel_data_file), "dump.rdb"};

}  // namespace

SnapshotFile::SnapshotFile()
    : name_({.name = "dbfilename",
             .initial = kUsualFile.name,
             .summary = "The name of the snapshot file, within `dir`.",
             .flags = KEEL_SETTING_PROTECTED,
             .parse = [](Bytes text) { return to_file_name("dbfilename", text); }}),
      load_delay_({.name = "key-load-delay",
                   .initial = "0",
                   .summary = "For tests: microseconds to sleep for each record that is loaded.",
                   .flags = KEEL_SETTING_HIDDEN,
                   .maximum = 1'000'000}),
      info_({.section = "Persistence", .write = [this](Fields fields) {
               fields.set("rdb_last_load_keys_expired", keys_expired_);
               fields.set("rdb_last_load_keys_loaded", keys_loaded_);
             }}) {}

void SnapshotFile::describe(Manifest& manifest) {
  manifest.add(name_, load_delay_, loading_.info(), info_);
  manifest.offer(KEEL_DATA_FILE, &kUsualFile);
}

Result<> SnapshotFile::take_over() {
  KEEL_TRY(lock_.take(*name_));
  remove_abandoned_replacements(".", [this](Bytes name) { return name == *name_; });
  return {};
}

Result<FileReplacement> SnapshotFile::replace() {
  KEEL_TRY(take_over());
  return FileReplacement::begin(*name_);
}

Result<> SnapshotFile::commit(FileReplacement& replacement) const {
  const OutgoingFile old(*name_);
  return replacement.commit();
}

Result<> SnapshotFile::load(Onto onto) {
  MappedFile file = KEEL_TRY(MappedFile::open(*name_));
  const bool has_history = onto == Onto::kStartingServer && resume_history(file.bytes());
  const LoadOptions options{.keeps_expired = has_history || server_is(KEEL_STATE_FOLLOWING),
                            .merges = onto == Onto::kAnyKeys,
                            .progress = [&](size_t offset) {
                              file.passed(offset);
                              return loading_.reached(offset);
                            }};
  if (onto == Onto::kEmptiedServer) clear_data();
  const int64_t started = uptime();
  return loading_.run(file.bytes().size(), [&]() -> Result<> {
    const Result<Loaded> loaded = load_snapshot(file.bytes(), options);
    if (!loaded) return fail("{}: {}. The file is unchanged.", *name_, loaded.error().message);
    // What a leader keeps for its followers' sake it expires at once; a follower does not judge.
    keys_expired_ = server_is(KEEL_STATE_FOLLOWING) ? 0 : loaded->expired;
    keys_loaded_ = loaded->keys + loaded->expired - keys_expired_;
    log::notice("Done loading RDB, keys loaded: {}, keys expired: {}.", keys_loaded_,
                keys_expired_);
    log::notice("DB loaded from disk: {:.3f} seconds",
                static_cast<double>(uptime() - started) / 1000);
    return {};
  });
}

}  // namespace keel::rdb

// When snapshots are saved: on command, at save points and at shutdown. And what follows when that
// fails.
#pragma once

#include <optional>

#include "keel/rdb/saving.hpp"
#include "keel/reloading.hpp"
#include "keel/write_stop.hpp"
#include "save_points.hpp"
#include "snapshot_file.hpp"

namespace keel::rdb {

class Saver {
 public:
  explicit Saver(SnapshotFile& file);

  void describe(Manifest& manifest);
  Result<> start();

  // What the server holds now is what the file holds.
  void mark_saved();

  // Saves while everyone waits, in place of any background save.
  Result<> save_now();

  void cancel();

  // All the data has been replaced.
  void start_over();

  // See abi/reloading.h.
  Result<> may_leave(keel_departure departure) const;
  void hand_over(RecordWriter out) const;
  Result<> join(const RecordReader* predecessor);

 private:
  struct Background {
    FileReplacement replacement;
    std::unique_ptr<BackgroundSave> save;
    uint64_t changes;
    int64_t started;  // uptime
  };

  Result<> save(Call& call);
  Result<> bgsave(Call& call);
  Result<> lastsave(Call& call) const;

  Result<> start_background();
  void end_background(Result<> result);
  void note_outcome(const Result<>& result);
  Result<> refresh_gate();
  void upkeep();
  void save_if_flushed();
  Result<> shut_down(uint32_t flags);
  void write_info(Fields fields) const;
  uint64_t unsaved_changes() const;

  SnapshotFile& file_;
  std::optional<Background> background_;
  bool is_scheduled_ = false;
  bool awaits_lock_ = false;  // which its predecessor still has
  bool has_data_ = false;     // the loading at start has ended well
  std::optional<uint64_t> changes_before_flush_;
  Result<> last_outcome_;
  uint64_t saved_changes_ = 0;
  int64_t saved_at_ = 0;      // time of day
  int64_t saved_uptime_ = 0;  // uptime, as is the next
  int64_t retry_at_ = 0;
  int64_t last_seconds_ = -1;
  uint64_t saves_ = 0;

  SavePoints points_;
  FlagSetting stops_writes_;
  FlagSetting compresses_;
  FlagSetting has_checksum_;
  NumberSetting save_delay_;
  DiskFailureStop write_stop_;
  Gate flush_gate_;
  ServerListener listener_;
  InfoSource info_;
};

}  // namespace keel::rdb

// The log's files over time: loading them, appending, and rewriting them as a new base.
//
// A rewrite is a snapshot, and an increment that starts at the same moment. While the log is
// *whole*, that increment is listed at once, so the old files and it are a complete log until the
// new base takes the place of the old files. When the log has just been switched on, or has lost
// writes to a failing disk, there is nothing for the increment to continue: it is listed together
// with the base, and only then is the log whole.
#pragma once

#include "appender.hpp"
#include "folder.hpp"
#include "keel/files.hpp"
#include "keel/rdb/saving.hpp"

namespace keel::aof {

class Log {
 public:
  // `changed` is called when a background flush or rewrite has ended.
  Log(Folder folder, std::function<void()> changed);

  const Folder& folder() const { return folder_; }

  // Where effects go; null while they need not go anywhere.
  Appender* appender() { return appender_ ? &*appender_ : nullptr; }

  // Whether the listed files hold, or will once they are written, all that the server does.
  bool is_whole() const { return is_listed_ && !appender_->is_ruined(); }

  // The position up to which the listed files have the writes, on the disk.
  uint64_t durable() const { return is_listed_ ? appender_->durable() : durable_when_unlisted_; }

  // Why writes are not reaching the log; empty while they are, or will with the rewrite under way.
  const std::string& failure() const {
    return appender_ && !appender_->failure().empty() ? appender_->failure() : lapse_;
  }

  // Goes on with the listed files, which have just been loaded.
  Result<> resume();

  // The listed files have nothing to do with the data any more.
  void abandon();

  // `appends` is false for a rewrite while the log is off. Only between units.
  Result<> start_rewrite(bool appends);
  Result<> rewrite_now();

  bool is_rewriting() const { return rewrite_.has_value(); }
  size_t size() const { return sealed_size_ + (is_listed_ ? appender_->size() : 0); }
  size_t size_after_rewrite() const { return size_after_rewrite_; }

  // The outcome of a background rewrite that has ended since the last call.
  std::optional<Result<>> take_outcome() { return std::exchange(outcome_, std::nullopt); }

 private:
  struct Rewrite {
    Listing result;
    FileReplacement base;
    std::optional<FileReplacement> unlisted_increment = {};
    std::unique_ptr<rdb::BackgroundSave> save = {};
  };

  Result<Rewrite> prepare_rewrite(bool appends);
  Result<> add_increment();
  Result<> finish(Rewrite& rewrite, Result<> saved);
  Result<> note_outcome(Result<> outcome, bool appends);
  void measure();

  Folder folder_;
  std::function<void()> changed_;
  std::optional<Appender> appender_;
  bool is_listed_ = false;  // there is an appender, and its file is listed
  uint64_t durable_when_unlisted_;
  std::string lapse_;  // a failure that only a rewrite ends
  std::optional<Rewrite> rewrite_;
  std::optional<Result<>> outcome_;
  size_t sealed_size_ = 0;  // of the listed files but the appender's
  size_t size_after_rewrite_ = 0;
};

}  // namespace keel::aof

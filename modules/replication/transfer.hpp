// One snapshot on its way to the replicas that share it, framed as they expect: after its length
// if it has gone through a file, or between two copies of a random mark if it comes through a pipe.
// Only a small stretch of it is in memory, so the slowest of those replicas sets the pace.
#pragma once

#include "history.hpp"
#include "keel/descriptor.hpp"
#include "keel/loop.hpp"
#include "keel/rdb/saving.hpp"

namespace keel::replication {

class Transfer {
 public:
  // Replicas can share a transfer if they need the same.
  struct Terms {
    bool is_diskless = false;
    bool has_keys = true;

    bool operator==(const Terms&) const = default;
  };

  // `changed` is called when there are more bytes, or it has ended or failed.
  Transfer(Terms terms, std::function<void()> changed)
      : terms_(terms), changed_(std::move(changed)) {}

  // Of the data as it is now.
  void start(const History& history);

  Terms terms() const { return terms_; }
  int64_t history_offset() const { return history_offset_; }
  const ByteQueue& bytes() const { return bytes_; }
  const Result<>& status() const { return status_; }
  bool is_saving() const { return save_ != nullptr; }
  bool has_begun() const { return bytes_.end() > 0; }
  bool is_complete() const { return is_complete_; }

  // Nobody needs the bytes before `offset` any more, which makes room for others.
  void pass(int64_t offset);

 private:
  Result<> begin_saving(const History& history);
  Result<> open_pipe();
  Result<> end_saving();
  Result<> fill();
  void note(Result<> result);

  Terms terms_;
  std::function<void()> changed_;
  int64_t history_offset_ = 0;
  std::string mark_;
  ByteQueue bytes_;
  Result<> status_;
  bool is_complete_ = false;
  Descriptor input_;     // the file, or the end of the pipe that is read
  Descriptor pipe_end_;  // the one that the snapshot writes to
  Watch watch_{[this](uint32_t /*events*/) { note(fill()); }};
  std::unique_ptr<rdb::BackgroundSave> save_;
};

}  // namespace keel::replication

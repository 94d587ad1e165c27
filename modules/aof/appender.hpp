// Appends effects to one file, and knows how many of them are on the disk.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "keel/descriptor.hpp"
#include "keel/result.hpp"

namespace keel::aof {

// Positions are those of the stream of effects.
class Appender {
 public:
  // `file` holds `size` bytes of whole units. `flushed` is called when a background flush has
  // ended.
  Appender(Descriptor file, size_t size, std::function<void()> flushed);

  // Takes bytes that end at `position`. There may be none.
  void add(Bytes bytes, uint64_t position) {
    pending_.append(bytes);
    added_ = position;
  }

  // Hands what is pending to the system: all of it or, on a failure, none.
  void write();

  // Writes, and puts all that has been written on the disk. Returns whether nothing has failed.
  bool sync();

  // Only one background flush runs at a time.
  void flush_in_background();

  size_t size() const { return size_; }
  size_t pending() const { return pending_.size(); }
  size_t memory() const { return pending_.capacity(); }
  uint64_t durable() const { return disk_->durable; }
  bool is_flushing() const { return disk_->is_flushing; }
  bool is_dirty() const { return disk_->durable < written_; }

  // Why writes are not reaching the file; empty while they are.
  const std::string& failure() const { return is_ruined() ? disk_->ruin : write_failure_; }

  // After a failed flush the system may have dropped the data and yet report the next one as a
  // success. Such a file cannot be mended, only replaced.
  bool is_ruined() const { return !disk_->ruin.empty(); }

 private:
  // Shared with a background flush, which may outlast the appender.
  struct Disk {
    Descriptor file;
    uint64_t durable = 0;
    bool is_flushing = false;
    std::string ruin = {};

    void note_flush(int error, uint64_t position);
  };

  std::shared_ptr<Disk> disk_;
  std::function<void()> flushed_;
  std::string pending_;
  std::string write_failure_;
  size_t size_;
  uint64_t added_;
  uint64_t written_;
};

}  // namespace keel::aof

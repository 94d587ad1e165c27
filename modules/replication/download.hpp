// Takes a snapshot out of what the primary sends, into a scratch file. See transfer.hpp for its two
// frames.
#pragma once

#include <string>

#include "keel/descriptor.hpp"
#include "keel/result.hpp"

namespace keel::replication {

class Download {
 public:
  // `header` is the line before the snapshot.
  static Result<Download> begin(Bytes header, Descriptor file);

  // Takes what it can from the start of `input`, and returns how much that is. The rest is to be
  // offered again, with whatever has come after it.
  Result<size_t> take(Bytes input);

  bool is_complete() const { return is_complete_; }
  int file() const { return file_.get(); }
  int64_t size() const { return size_; }  // -1 if the primary has not said
  int64_t received() const { return received_; }

 private:
  Download() = default;

  Descriptor file_;
  std::string mark_;
  int64_t size_ = -1;
  int64_t received_ = 0;
  bool is_complete_ = false;
};

}  // namespace keel::replication

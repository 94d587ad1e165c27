// Reads one file of a log: perhaps a snapshot, then commands in RESP and lines of comment.
#pragma once

#include <functional>

#include "keel/rdb/loading.hpp"

namespace keel::aof {

// How a file's commands end.
struct Ending {
  size_t whole = 0;    // the bytes up to the end of the last whole command or transaction
  size_t size = 0;     // of the file
  std::string damage;  // what is wrong after that, unless the file merely stops too early

  bool is_clean() const { return whole == size; }
  bool is_torn() const { return !is_clean() && damage.empty(); }
};

struct LogReader {
  rdb::LoadOptions snapshot;  // its `progress` covers the commands too

  // Called for each command, but for those of a transaction only once all of it has been read.
  // MULTI and EXEC are left out.
  std::function<Result<>(Args command)> run;

  // Fails, with the path and the offset, on a damaged snapshot or if `run` fails.
  Result<Ending> read(const std::string& path) const;
};

// Cuts a file back to `size` bytes, after saving the rest beside it. Returns the path of that.
Result<std::string> cut_back(const std::string& path, size_t size);

}  // namespace keel::aof

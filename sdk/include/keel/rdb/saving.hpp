// Writes all that the server holds to a file, as an RDB snapshot.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "keel/result.hpp"

namespace keel::rdb {

enum class Target : uint8_t {
  kDurableFile,  // is flushed to the disk
  kScratchFile,

  // The header cannot be corrected afterwards, so it states the oldest version that Keel writes.
  // A reader that is too old for a record fails at that record.
  kPipe,
};

struct SaveOptions {
  Target target = Target::kDurableFile;
  bool has_keys = true;  // or only the state that belongs to no key
  bool compresses = true;
  bool has_checksum = true;
  int64_t microseconds_per_key = 0;  // slows the work, for tests

  // Beside the usual ones, such as {"aof-base", "1"}.
  std::vector<std::pair<std::string, std::string>> properties = {};

  // As the settings rdbcompression, rdbchecksum and rdb-key-save-delay say, where they exist.
  static SaveOptions from_settings();
};

// `file` is empty, and not in append mode.
Result<> save(int file, const SaveOptions& options);

// The same as a snapshot (abi/snapshot.h) of this moment. It must be kept until `done` has been
// called, from which it may be destroyed; destroying it sooner cancels it.
class BackgroundSave {
 public:
  virtual ~BackgroundSave() = default;

  static Result<std::unique_ptr<BackgroundSave>> start(int file, const SaveOptions& options,
                                                       std::function<void(Result<>)> done);
};

}  // namespace keel::rdb

// The snapshot file: its name, keeping other servers off it, and loading it.
#pragma once

#include "keel/data_file.hpp"
#include "keel/files.hpp"
#include "keel/loading_state.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"

namespace keel::rdb {

class SnapshotFile {
 public:
  SnapshotFile();

  void describe(Manifest& manifest);

  // Locks the file, and removes what a crash has left of a successor.
  Result<> take_over();

  bool exists() const { return may_exist(*name_); }

  // Takes the file over and starts its successor.
  Result<FileReplacement> replace();

  // Puts the successor in its place, and frees the old file's blocks in the background.
  Result<> commit(FileReplacement& replacement) const;

  enum class Onto : uint8_t { kStartingServer, kEmptiedServer, kOtherKeys, kAnyKeys };
  Result<> load(Onto onto);

 private:
  TextSetting name_;
  NumberSetting load_delay_;
  NameLock lock_;
  Loading loading_;
  size_t keys_loaded_ = 0;
  size_t keys_expired_ = 0;
  InfoSource info_;
};

}  // namespace keel::rdb

// Reading files, and replacing them so that a crash leaves either the old or the new. Any thread.
#pragma once

#include <sys/types.h>

#include <functional>
#include <string>

#include "keel/descriptor.hpp"
#include "keel/result.hpp"

namespace keel {

// The absolute path without symbolic links; or `path` as it is, if it leads nowhere.
std::string real_path(const std::string& path);

// These two read to the end, and fail as soon as there are more than `limit` bytes.
Result<std::string> read_all(int descriptor, size_t limit);
Result<std::string> read_file(const std::string& path, size_t limit);

// Goes on after a short or interrupted write.
Result<> write_all(int descriptor, Bytes bytes);

// Makes durable that a file of this path was created, renamed or removed.
Result<> sync_folder_of(const std::string& path);

// A file that is written aside and then takes the place of another in one step. Without a `commit`
// it is removed, and the old file stays as it was.
class FileReplacement {
 public:
  // If `path` is a symbolic link, what it leads to is replaced. The new file keeps the permissions
  // of the old and, if the process may give it away, its owner. Without an old one it gets `mode`
  // less the umask. A later change of the working folder does not matter.
  static Result<FileReplacement> begin(const std::string& path, mode_t mode = 0666);

  FileReplacement(FileReplacement&& other) noexcept;
  FileReplacement& operator=(FileReplacement&& other) noexcept;
  ~FileReplacement();

  // Open for writing for as long as the object lives.
  int descriptor() const { return file_.get(); }
  Result<> write(Bytes bytes) const;

  // Flushes the file to the disk, renames it, and flushes its folder.
  Result<> commit();

 private:
  FileReplacement() = default;

  Descriptor file_;
  std::string target_;
  std::string aside_;  // empty once there is nothing to remove
};

// Removes what a crash has left aside in the folder, for the files whose names are `ours`: those
// that nobody can be replacing now.
void remove_abandoned_replacements(const std::string& folder,
                                   const std::function<bool(Bytes name)>& ours);

// All of a replacement at once.
Result<> replace_file(const std::string& path, Bytes contents, mode_t mode = 0666);

}  // namespace keel

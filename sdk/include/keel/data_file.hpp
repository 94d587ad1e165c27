// What the modules that keep data in files have in common.
#pragma once

#include <string>

#include "keel/descriptor.hpp"
#include "keel/result.hpp"

namespace keel {

// False only if it is certain that there is no such file. One that is merely out of reach must lead
// to an error, not to an empty start.
bool may_exist(const std::string& path);

// The bytes of a whole file, mapped for reading from start to end.
class MappedFile {
 public:
  static Result<MappedFile> open(const std::string& path);

  // The same for a file that is open for reading; `path` is only for errors.
  static Result<MappedFile> of(int file, const std::string& path);

  MappedFile(MappedFile&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}
  MappedFile& operator=(MappedFile&&) = delete;
  ~MappedFile();

  Bytes bytes() const { return bytes_; }

  // Lets the system take back the memory of what lies well before `offset`. It can be read again.
  void passed(size_t offset);

 private:
  explicit MappedFile(Bytes bytes) : bytes_(bytes) {}

  Bytes bytes_;
  size_t released_ = 0;
};

// Holds on to a file that is about to lose its name, so that the slow work of freeing its blocks
// is done in the background once this goes.
class OutgoingFile {
 public:
  explicit OutgoingFile(const std::string& path);
  OutgoingFile(const OutgoingFile&) = delete;
  OutgoingFile& operator=(const OutgoingFile&) = delete;
  ~OutgoingFile();

 private:
  Descriptor file_;
};

// Keeps other servers away from one name in a folder, whether or not a file has that name yet. It
// leaves nothing on the disk, and ends with the process.
class NameLock {
 public:
  NameLock() = default;

  // Locks a name in place of the one before; or fails, and keeps that one.
  Result<> take(const std::string& name, const std::string& folder_path = ".");

 private:
  Descriptor folder_;
  std::string path_;
};

// Checks a setting that names a file or a folder within the working folder.
Result<std::string> to_file_name(Bytes setting, Bytes text);

}  // namespace keel

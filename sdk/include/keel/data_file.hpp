// What the modules that keep data in files have in common.
#pragma once

#include <string>

#include "keel/descriptor.hpp"
#include "keel/hooks.hpp"

namespace keel {

// Its absolute path.
std::string working_folder();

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

// Keeps other servers away from one name in a folder, whether or not a file has that name yet. It
// leaves nothing on the disk, and ends with the process.
class NameLock {
 public:
  NameLock() = default;

  // Locks a name in place of the one before; or fails, and keeps that one.
  Result<> take(const std::string& name, const std::string& folder_path = working_folder());

 private:
  Descriptor folder_;
  std::string path_;
};

// Checks a setting that names a file or a folder within the working folder.
Result<std::string> to_file_name(Bytes setting, Bytes text);

// The server's time of loading: clients get -LOADING, and INFO and the log show the progress.
class Loading {
 public:
  Loading();

  InfoSource& info() { return info_; }

  // Calls `load`, which reads so many bytes in all and reports how far it is to `reached`.
  Result<> run(size_t total_bytes, const std::function<Result<>()>& load);

  // Cheap enough for every record. Now and then it serves the clients, and returns false if the
  // server has been told to exit.
  bool reached(size_t bytes) { return bytes < next_pause_ || pause(bytes); }

 private:
  bool pause(size_t bytes);
  void write_info(Fields fields) const;

  bool is_running_ = false;
  size_t total_ = 0;
  size_t reached_ = 0;
  size_t next_pause_ = 0;
  int64_t started_at_ = 0;  // time of day
  int64_t started_ = 0;     // uptime, as is the next
  int64_t next_log_ = 0;
  InfoSource info_;
};

}  // namespace keel

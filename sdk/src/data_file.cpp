#include "keel/data_file.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <memory>

#include "keel/files.hpp"
#include "keel/loop.hpp"

namespace keel {
namespace {

constexpr size_t kReleaseStride = size_t{4} << 20;

// FNV-1a: every process must get the same.
off_t offset_for(Bytes name) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : name) hash = (hash ^ static_cast<uint8_t>(byte)) * 0x100000001b3;
  return static_cast<off_t>(hash >> 2);
}

}  // namespace

bool may_exist(const std::string& path) {
  struct stat status{};
  return lstat(path.c_str(), &status) == 0 || errno != ENOENT;
}

Result<MappedFile> MappedFile::open(const std::string& path) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!file) return fail_with_errno("cannot read " + path);
  return of(file.get(), path);
}

Result<MappedFile> MappedFile::of(int file, const std::string& path) {
  struct stat status{};
  if (fstat(file, &status) != 0) return fail_with_errno("cannot read " + path);
  if (!S_ISREG(status.st_mode)) return fail("cannot read {}: it is not a regular file", path);
  if (status.st_size == 0) return MappedFile(Bytes());
  void* const start = mmap(nullptr, status.st_size, PROT_READ, MAP_PRIVATE, file, 0);
  if (start == MAP_FAILED) return fail_with_errno("cannot read " + path);
  madvise(start, status.st_size, MADV_SEQUENTIAL);
  return MappedFile(Bytes(static_cast<const char*>(start), status.st_size));
}

MappedFile::~MappedFile() {
  if (!bytes_.empty()) munmap(const_cast<char*>(bytes_.data()), bytes_.size());
}

void MappedFile::passed(size_t offset) {
  for (; released_ + 2 * kReleaseStride <= offset; released_ += kReleaseStride) {
    madvise(const_cast<char*>(bytes_.data()) + released_, kReleaseStride, MADV_DONTNEED);
  }
}

OutgoingFile::OutgoingFile(const std::string& path)
    : file_(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {}

OutgoingFile::~OutgoingFile() {
  if (!file_) return;
  run_in_background([file = std::make_shared<Descriptor>(std::move(file_))] { *file = {}; });
}

// The lock is on one byte of the folder itself, chosen by the name. A folder can only be opened for
// reading and so only be locked as shared; but having taken such a lock, one can ask whether anyone
// else has it too. Two servers that race may both be refused, and never both let in.
Result<> NameLock::take(const std::string& name, const std::string& folder_path) {
  std::string path = real_path(folder_path) + "/" + name;
  if (path == path_) return {};

  Descriptor folder(open(folder_path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!folder) return fail_with_errno("cannot open the folder of " + path);
  struct flock lock{};
  lock.l_type = F_RDLCK;
  lock.l_start = offset_for(name);
  lock.l_len = 1;
  // A file system that has no locks gives no protection, which is no reason not to run on it.
  if (fcntl(folder.get(), F_OFD_SETLK, &lock) == 0) {
    lock.l_type = F_WRLCK;
    if (fcntl(folder.get(), F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK) {
      return fail("another server is using {}; give each its own 'dir' or its own file names",
                  path);
    }
  }
  folder_ = std::move(folder);
  path_ = std::move(path);
  return {};
}

Result<std::string> to_file_name(Bytes setting, Bytes text) {
  if (text.empty()) return fail("{} can't be empty", setting);
  if (text.find_first_of(Bytes("/\\\0", 3)) != Bytes::npos || text == "." || text == "..") {
    return fail("{} can't be a path, just a filename", setting);
  }
  return std::string(text);
}

}  // namespace keel

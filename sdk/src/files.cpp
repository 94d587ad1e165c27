#include "keel/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <climits>
#include <filesystem>

namespace keel {
namespace {

namespace fs = std::filesystem;

constexpr int kMostLinks = 40;  // as in Linux

// A file aside is called temp-PID-SERIAL.NAME, after the one that it is to replace.
constexpr Bytes kAsidePrefix = "temp-";

// Unlike realpath, this also follows a link to a file that is not there yet.
Result<fs::path> follow_links(const std::string& path) {
  std::error_code error;
  fs::path target = fs::absolute(path, error);
  if (error) return fail("cannot write {}: {}", path, error.message());
  for (int links = 0; links < kMostLinks; ++links) {
    const fs::path next = fs::read_symlink(target, error);
    if (error) return target;
    target = target.parent_path() / next;
  }
  return fail("cannot write {}: its symbolic links form a loop", path);
}

// Tries names until `create` makes a file of one, or fails for another reason than that it is
// taken.
template <class Create>
Result<std::string> claim_name_beside(const fs::path& target, Create create) {
  static std::atomic<uint64_t> serial = 0;
  while (true) {
    const std::string aside =
        fmt::format("{}{}-{}.{}", kAsidePrefix, getpid(), serial++, target.filename().string());
    std::string name = target.parent_path() / aside.substr(0, NAME_MAX);
    if (create(name.c_str())) return name;
    if (errno != EEXIST) return fail_with_errno("cannot create a file beside " + target.string());
  }
}

}  // namespace

std::string real_path(const std::string& path) {
  std::error_code error;
  const fs::path real = fs::canonical(path, error);
  return error ? path : real.string();
}

Result<std::string> read_all(int descriptor, size_t limit) {
  std::string bytes;
  std::array<char, 16384> buffer;
  while (bytes.size() <= limit) {
    const ssize_t got = TEMP_FAILURE_RETRY(read(descriptor, buffer.data(), buffer.size()));
    if (got < 0) return fail(strerrordesc_np(errno));
    if (got == 0) return bytes;
    bytes.append(buffer.data(), got);
  }
  return fail("it is larger than the limit of {} bytes", limit);
}

Result<std::string> read_file(const std::string& path, size_t limit) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) return fail_with_errno("cannot read " + path);
  Result<std::string> bytes = read_all(file.get(), limit);
  if (!bytes) return fail("cannot read {}: {}", path, bytes.error().message);
  return bytes;
}

Result<> write_all(int descriptor, Bytes bytes) {
  while (!bytes.empty()) {
    const ssize_t written = TEMP_FAILURE_RETRY(write(descriptor, bytes.data(), bytes.size()));
    if (written < 0) return fail(strerrordesc_np(errno));
    bytes.remove_prefix(written);
  }
  return {};
}

Result<> sync_folder_of(const std::string& path) {
  const fs::path folder = fs::path(path).remove_filename() / ".";
  const Descriptor opened(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  // EINVAL comes from a file system that has no such operation.
  if (opened && (fsync(opened.get()) == 0 || errno == EINVAL)) return {};
  return fail_with_errno("cannot flush the folder of " + path);
}

Result<FileReplacement> FileReplacement::begin(const std::string& path, mode_t mode) {
  const fs::path target = KEEL_TRY(follow_links(path));
  struct stat old{};
  const bool exists = stat(target.c_str(), &old) == 0;
  if (exists && !S_ISREG(old.st_mode)) return fail("cannot replace {}: not a regular file", path);

  FileReplacement replacement;
  replacement.target_ = target;
  const int flags = O_WRONLY | O_CLOEXEC;
  if (exists) mode = 0600;
  // A file without a name is gone by itself after a crash, but it takes /proc to give it one.
  if (access("/proc/self/fd", F_OK) == 0) {
    replacement.file_ = Descriptor(open(target.parent_path().c_str(), flags | O_TMPFILE, mode));
  }
  if (!replacement.file_) {
    replacement.aside_ = KEEL_TRY(claim_name_beside(target, [&](const char* name) {
      replacement.file_ = Descriptor(open(name, flags | O_CREAT | O_EXCL, mode));
      return static_cast<bool>(replacement.file_);
    }));
  }
  if (exists) {
    // Only root may give a file away, but a member of the group may still keep that.
    [[maybe_unused]] const bool is_kept =
        fchown(replacement.descriptor(), old.st_uid, old.st_gid) == 0 ||
        fchown(replacement.descriptor(), -1, old.st_gid) == 0;
    if (fchmod(replacement.descriptor(), old.st_mode & ACCESSPERMS) != 0) {
      return fail_with_errno("cannot keep the permissions of " + path);
    }
  }
  return replacement;
}

FileReplacement::FileReplacement(FileReplacement&& other) noexcept { *this = std::move(other); }

FileReplacement& FileReplacement::operator=(FileReplacement&& other) noexcept {
  std::swap(file_, other.file_);
  target_.swap(other.target_);
  aside_.swap(other.aside_);
  return *this;
}

FileReplacement::~FileReplacement() {
  if (!aside_.empty()) unlink(aside_.c_str());
}

Result<> FileReplacement::write(Bytes bytes) const {
  const Result<> written = write_all(file_.get(), bytes);
  if (!written) return fail("cannot write {}: {}", target_, written.error().message);
  return {};
}

Result<> FileReplacement::commit() {
  if (fsync(file_.get()) != 0) return fail_with_errno("cannot flush " + target_);
  if (aside_.empty()) {
    const std::string opened = fmt::format("/proc/self/fd/{}", file_.get());
    aside_ = KEEL_TRY(claim_name_beside(target_, [&](const char* name) {
      return linkat(AT_FDCWD, opened.c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
    }));
  }
  if (rename(aside_.c_str(), target_.c_str()) != 0) {
    return fail_with_errno("cannot replace " + target_);
  }
  aside_.clear();
  return sync_folder_of(target_);
}

void remove_abandoned_replacements(const std::string& folder,
                                   const std::function<bool(Bytes name)>& ours) {
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; entry != end; entry.increment(error)) {
    const std::string name = entry->path().filename();
    const size_t dot = name.find_first_not_of("0123456789-", kAsidePrefix.size());
    if (name.starts_with(kAsidePrefix) && dot != std::string::npos && name[dot] == '.' &&
        ours(Bytes(name).substr(dot + 1))) {
      unlink(entry->path().c_str());
    }
  }
}

Result<> replace_file(const std::string& path, Bytes contents, mode_t mode) {
  FileReplacement replacement = KEEL_TRY(FileReplacement::begin(path, mode));
  KEEL_TRY(replacement.write(contents));
  return replacement.commit();
}

}  // namespace keel

#include "folder.hpp"

#include <dirent.h>
#include <sys/stat.h>

#include <memory>

#include "keel/log.hpp"

namespace keel::aof {
namespace {

constexpr size_t kLargestManifest = size_t{16} << 20;
constexpr Bytes kIncrementSuffix = "incr.aof";

}  // namespace

size_t total_size(const std::vector<std::string>& paths) {
  size_t size = 0;
  for (const std::string& path : paths) {
    if (struct stat status{}; stat(path.c_str(), &status) == 0) size += status.st_size;
  }
  return size;
}

Result<Listing> read_listing(const std::string& path) {
  Result<Listing> listing = Listing::parse(KEEL_TRY(read_file(path, kLargestManifest)));
  if (!listing) return fail("{}:{}", path, listing.error().message);
  return listing;
}

Result<Folder> Folder::open(const std::string& name, const std::string& file_name) {
  Folder folder;
  KEEL_TRY(folder.lock_.take(name + "/" + file_name));
  folder.path_ = real_path(".") + "/" + name;
  folder.file_name_ = file_name;
  const bool has_single_file = may_exist(file_name);
  if (may_exist(folder.manifest_path())) {
    folder.listing_ = KEEL_TRY(read_listing(folder.manifest_path()));
  } else if (has_single_file) {
    folder.listing_.base = {file_name, 1};
  } else {
    KEEL_TRY(folder.refuse_unlisted_increments());
  }
  folder.doubtful_ = DoubtfulFiles(folder.path_, file_name + ".changing");
  for (const Listing::File& file : std::exchange(folder.listing_.history, {})) {
    folder.doubtful_.add(file.name);
  }
  const bool lists_it = folder.listing_.base && folder.listing_.base->name == file_name;
  if (has_single_file && lists_it && !may_exist(folder.path_of(file_name))) {
    folder.single_file_ = real_path(".") + "/" + file_name;
  }
  return folder;
}

std::vector<std::string> Folder::paths() const {
  std::vector<std::string> paths = listing_.names();
  for (std::string& path : paths) path = path_of(path);
  if (!single_file_.empty()) paths.front() = single_file_;
  return paths;
}

Result<> Folder::prepare() {
  if (mkdir(path_.c_str(), 0755) == 0) {
    KEEL_TRY(sync_folder_of(path_));
  } else if (errno != EEXIST) {
    return fail_with_errno("cannot make the folder " + path_);
  }
  remove_abandoned_replacements(path_,
                                [this](Bytes name) { return name.starts_with(file_name_ + "."); });
  tidy();
  if (single_file_.empty()) return {};

  // Listed first: `open` finds a listed file that is still outside, but not the other way round.
  KEEL_TRY(list(listing_));
  if (rename(single_file_.c_str(), path_of(file_name_).c_str()) != 0) {
    return fail_with_errno("cannot move " + single_file_ + " into " + path_);
  }
  log::notice("Moved {} into {}", std::exchange(single_file_, {}), path_);
  return sync_folder_of(manifest_path());
}

Listing::File Folder::next_base() const {
  return unused(listing_.base ? listing_.base->sequence : 0, "base.rdb");
}

Listing::File Folder::next_increment() const {
  return unused(listing_.increments.empty() ? 0 : listing_.increments.back().sequence,
                kIncrementSuffix);
}

Result<> Folder::list(Listing listing, FileReplacement* fresh) {
  for (const Listing* each : {&listing_, &listing}) {
    for (const std::string& name : each->names()) doubtful_.add(name);
  }
  Result<> listed = doubtful_.write_note();
  if (listed && fresh != nullptr) listed = fresh->commit();
  if (listed) listed = replace_file(manifest_path(), listing.text());
  if (!listed) {
    tidy();
    return listed;
  }
  listing_ = std::move(listing);
  doubtful_.settle(listing_.names());
  return {};
}

// After a failure or a crash the manifest may have been replaced and not flushed. Either that or
// the one before could then outlive a power cut, so the files of both stay until it is clear.
void Folder::tidy() {
  if (doubtful_.is_settled()) return;
  const Result<Listing> found =
      may_exist(manifest_path()) ? read_listing(manifest_path()) : Listing();
  if (found && found->names() == listing_.names() && sync_folder_of(manifest_path())) {
    doubtful_.settle(listing_.names());
  }
}

// A file that is there but unlisted is passed over, never written over.
Listing::File Folder::unused(int64_t sequence, Bytes suffix) const {
  while (true) {
    std::string name = fmt::format("{}.{}.{}", file_name_, ++sequence, suffix);
    if (access(path_of(name).c_str(), F_OK) != 0) return {std::move(name), sequence};
  }
}

// Starting a new log beside them would hide that the manifest has been lost.
Result<> Folder::refuse_unlisted_increments() const {
  const std::unique_ptr<DIR, int (*)(DIR*)> entries(opendir(path_.c_str()), closedir);
  while (const dirent* entry = entries ? readdir(entries.get()) : nullptr) {
    const Bytes name = entry->d_name;
    if (name.starts_with(file_name_ + ".") && name.ends_with(kIncrementSuffix)) {
      return fail("{} is part of a log, but {} is missing; restore that, or move the folder away",
                  path_of(entry->d_name), manifest_path());
    }
  }
  return {};
}

}  // namespace keel::aof

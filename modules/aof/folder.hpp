// The folder of a log, laid out as Redis 7 does: a manifest, a base file and increments.
//
// A file counts from the moment the manifest lists it, and the manifest is replaced in one step. So
// whenever the server dies, the folder holds a whole log.
#pragma once

#include "doubtful_files.hpp"
#include "keel/data_file.hpp"
#include "keel/files.hpp"
#include "listing.hpp"

namespace keel::aof {

// Files that are missing count as empty.
size_t total_size(const std::vector<std::string>& paths);

Result<Listing> read_listing(const std::string& path);

class Folder {
 public:
  // Locks the folder within the working one, and reads the manifest if there is any. Nothing on the
  // disk changes, and a later change of the working folder does not matter.
  static Result<Folder> open(const std::string& name, const std::string& file_name);

  const Listing& listing() const { return listing_; }
  bool has_log() const { return !listing_.names().empty(); }

  // Of the listed files, in order.
  std::vector<std::string> paths() const;
  std::string path_of(const std::string& name) const { return path_ + "/" + name; }

  // Makes the folder if need be, clears away what a crash has left there, and moves a single file
  // from before Redis 7 into it. No new file may be under way.
  Result<> prepare();

  // Files that do not exist yet.
  Listing::File next_base() const;
  Listing::File next_increment() const;

  // Puts the `fresh` file in its place and replaces the manifest. The files that this leaves
  // unlisted are removed: the old ones, or after a failure the fresh one.
  Result<> list(Listing listing, FileReplacement* fresh = nullptr);

 private:
  Folder() = default;

  Listing::File unused(int64_t sequence, Bytes suffix) const;
  std::string manifest_path() const { return path_of(file_name_ + ".manifest"); }
  Result<> refuse_unlisted_increments() const;
  void tidy();

  NameLock lock_;
  std::string path_;
  std::string file_name_;
  std::string single_file_;  // the path of one that is listed but not moved in yet
  Listing listing_;
  DoubtfulFiles doubtful_;
};

}  // namespace keel::aof

#include "scratch_file.hpp"

#include <fcntl.h>
#include <sys/mman.h>

#include <cstdlib>

namespace keel::replication {

// Not every file system has O_TMPFILE.
Result<Descriptor> scratch_file_on_disk() {
  std::string name = "temp-sync-XXXXXX";
  Descriptor file(mkostemp(name.data(), O_CLOEXEC));
  if (!file) return fail_with_errno("cannot make a file in the working folder");
  unlink(name.c_str());
  return file;
}

Result<Descriptor> scratch_file_in_memory() {
  Descriptor file(memfd_create("keel-sync", MFD_CLOEXEC));
  if (!file) return fail_with_errno("cannot make a file in memory");
  return file;
}

}  // namespace keel::replication

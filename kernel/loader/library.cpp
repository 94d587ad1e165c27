#include "loader/library.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/stat.h>

#include <climits>

namespace keel::kernel {
namespace {

template <class T>
bool read_at(int file, uint64_t offset, T& value) {
  return pread(file, &value, sizeof value, static_cast<off_t>(offset)) == sizeof value;
}

// dlopen maps what the headers promise, and dies of SIGBUS if the file ends sooner.
Result<> check_is_whole(int file, size_t size, const std::string& path) {
  ElfW(Ehdr) header;
  if (!read_at(file, 0, header) || std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0) {
    return fail("{} is not a shared library", path);
  }
  for (size_t index = 0; index < header.e_phnum; ++index) {
    ElfW(Phdr) segment;
    if (!read_at(file, header.e_phoff + index * header.e_phentsize, segment) ||
        segment.p_offset > size || segment.p_filesz > size - segment.p_offset) {
      return fail("{} is cut short, or is for another kind of machine", path);
    }
  }
  return {};
}

bool is_open(const std::string& name) {
  void* handle = dlopen(name.c_str(), RTLD_LAZY | RTLD_NOLOAD);
  if (handle != nullptr) dlclose(handle);
  return handle != nullptr;
}

// Not by /proc/self, which a debugger would take to mean itself.
std::string name_of(const Descriptor& copy) {
  return fmt::format("/proc/{}/fd/{}", getpid(), copy.get());
}

}  // namespace

Result<Library> Library::open(const std::string& path, Mapping preferred) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  struct stat status{};
  if (!file || fstat(file.get(), &status) != 0) return fail_with_errno("cannot read " + path);
  if (!S_ISREG(status.st_mode)) return fail("{} is not a regular file", path);
  KEEL_TRY(check_is_whole(file.get(), status.st_size, path));

  // Without a slash dlopen would search the system's libraries.
  const std::string name = path.find('/') == std::string::npos ? "./" + path : path;
  if (is_open(name)) return open_copy(path, file.get(), status.st_size);
  if (preferred == Mapping::kOfCopy) {
    // This fails without /proc, or if the library finds others by way of its own folder.
    if (Result<Library> copy = open_copy(path, file.get(), status.st_size)) return copy;
  }
  return open_named(name);
}

const void* Library::symbol(const char* name) const { return dlsym(handle_.get(), name); }

void Library::Closer::operator()(void* handle) const { dlclose(handle); }

Result<Library> Library::open_copy(const std::string& path, int file, size_t size) {
  Descriptor copy(
      memfd_create(path.substr(path.rfind('/') + 1, NAME_MAX / 2).c_str(), MFD_CLOEXEC));
  for (off_t done = 0; copy && std::cmp_less(done, size);) {
    const ssize_t sent = sendfile(copy.get(), file, &done, size - done);
    if (sent == 0) return fail("{} shrank while it was being read", path);
    if (sent < 0) return fail_with_errno("cannot copy " + path);
  }
  // A library that dlclose could not remove still has the name of its descriptor.
  while (copy && is_open(name_of(copy))) {
    copy = Descriptor(fcntl(copy.get(), F_DUPFD_CLOEXEC, copy.get() + 1));
  }
  if (!copy) return fail_with_errno("cannot copy " + path);
  Result<Library> library = open_named(name_of(copy));
  if (!library) return fail("{}, which is a copy of {}", library.error().message, path);
  library->copy_ = std::move(copy);
  return library;
}

Result<Library> Library::open_named(const std::string& name) {
  Library library;
  library.handle_.reset(dlopen(name.c_str(), RTLD_NOW | RTLD_LOCAL));
  if (!library.handle_) return fail("cannot load {}", dlerror());
  return library;
}

}  // namespace keel::kernel

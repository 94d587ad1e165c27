// Preloaded into a server, for the faults that a test cannot bring about for real. Its switches are
// a file that the test maps too (shim.py), so they reach forked children and take no descriptor.
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>

namespace {

enum class Fault : uint8_t { kNone, kWrite, kFlush, kFork, kKilledChild, kCrash, kLeak };

struct Switches {
  std::atomic<int64_t> fault;
  std::atomic<int64_t> spared;  // how many calls it lets pass before it strikes
  std::atomic<int64_t> clock_seconds;
};

Switches unmapped;
Switches* switches = &unmapped;
bool is_child = false;

[[gnu::constructor]] void map_switches() {
  const int file = open(getenv("KEEL_SHIM_SWITCHES"), O_RDWR | O_CLOEXEC);
  void* const mapped = mmap(nullptr, sizeof(Switches), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (mapped == MAP_FAILED) abort();
  switches = static_cast<Switches*>(mapped);
  close(file);
}

bool strikes(Fault fault) {
  return switches->fault == static_cast<int64_t>(fault) && switches->spared-- <= 0;
}

int fail(int error) {
  errno = error;
  return -1;
}

void die_of(Fault fault) {
  if (strikes(fault)) kill(getpid(), SIGKILL);
}

// Behind the back of the server's allocator. Shared mappings are never merged.
void leak() {
  constexpr int kPieces = 16;
  constexpr size_t kPieceBytes = size_t{1} << 20;
  constexpr int kFlags = MAP_SHARED | MAP_ANONYMOUS | MAP_POPULATE;
  for (int piece = 0; piece < kPieces; ++piece) {
    if (mmap(nullptr, kPieceBytes, PROT_READ, kFlags, -1, 0) == MAP_FAILED) abort();
  }
  if (dup(STDERR_FILENO) < 0) abort();
}

// The server's own output is spared, since the test reads it.
bool is_data_file(int descriptor) {
  struct stat status{};
  return descriptor > STDERR_FILENO && fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
}

template <auto& kFunction>
auto real(const char* name) {
  static void* const found = dlsym(RTLD_NEXT, name);
  return reinterpret_cast<decltype(&kFunction)>(found);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's are reserved.
#pragma GCC visibility push(default)
extern "C" {

// A disk that gives out may have taken a part of the bytes.
ssize_t write(int descriptor, const void* bytes, size_t size) {
  constexpr size_t kFewBytes = 16;
  if (is_child) die_of(Fault::kKilledChild);
  if (!is_data_file(descriptor) || !strikes(Fault::kWrite)) {
    return real<write>("write")(descriptor, bytes, size);
  }
  return size <= kFewBytes ? fail(EIO) : real<write>("write")(descriptor, bytes, size / 2);
}

int fsync(int descriptor) {
  return strikes(Fault::kFlush) ? fail(EIO) : real<fsync>("fsync")(descriptor);
}

int fdatasync(int descriptor) {
  return strikes(Fault::kFlush) ? fail(EIO) : real<fdatasync>("fdatasync")(descriptor);
}

pid_t fork() noexcept {
  if (strikes(Fault::kLeak)) leak();
  if (strikes(Fault::kFork)) return fail(ENOMEM);
  const pid_t child = real<fork>("fork")();
  if (child == 0) is_child = true;
  return child;
}

// A crash comes just before a name in a folder changes.

int linkat(int from_folder, const char* from, int to_folder, const char* to, int flags) noexcept {
  die_of(Fault::kCrash);
  return real<linkat>("linkat")(from_folder, from, to_folder, to, flags);
}

int rename(const char* from, const char* to) noexcept {
  die_of(Fault::kCrash);
  return real<rename>("rename")(from, to);
}

int unlink(const char* path) noexcept {
  die_of(Fault::kCrash);
  return real<unlink>("unlink")(path);
}

int clock_gettime(clockid_t clock, timespec* time) noexcept {
  const int result = real<clock_gettime>("clock_gettime")(clock, time);
  if (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE) {
    time->tv_sec += switches->clock_seconds;
  }
  return result;
}

}  // extern "C"
#pragma GCC visibility pop
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

// The handler may interrupt anything, the allocator and the log included. So it allocates nothing,
// and writes with plain system calls.
#include "server/crash_report.hpp"

#include <dlfcn.h>
#include <execinfo.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <charconv>
#include <ctime>

namespace keel::kernel {
namespace {

struct FatalSignal {
  int number;
  Bytes name;
};

constexpr auto kFatalSignals = std::to_array<FatalSignal>({{SIGSEGV, "SIGSEGV"},
                                                           {SIGBUS, "SIGBUS"},
                                                           {SIGFPE, "SIGFPE"},
                                                           {SIGILL, "SIGILL"},
                                                           {SIGABRT, "SIGABRT"}});

constexpr int kMostFrames = 64;
constexpr int kMostCalls = 8;

// A log that takes no more, or the dynamic linker's lock, must not keep a crashed server alive.
constexpr unsigned kSecondsToReport = 5;

constinit std::atomic<const CrashReport*> installed = nullptr;
constinit std::atomic<int> fatal_signal = 0;

// The local time cannot be had safely, so the line starts as those of Redis's signal handlers do.
void write_line(int log, const auto&... parts) {
  std::array<char, 512> line;
  char* end = line.data();
  const auto add = [&](Bytes part) { end = put(end, part.substr(0, &line.back() - end)); };
  add(Digits(getpid()));
  add(":signal-handler (");
  add(Digits(time(nullptr)));
  add(") ");
  (add(parts), ...);
  *end++ = '\n';
  [[maybe_unused]] const ssize_t written = write(log, line.data(), end - line.data());
}

// A library that runs from a copy (loader/library.hpp) has the name of a descriptor, which means
// nothing afterwards. That leads to "/memfd:FILE (deleted)".
void write_frame(int log, void* frame) {
  constexpr Bytes kCopy = "/memfd:";
  Dl_info library{};
  std::array<char, 256> target{};
  if (dladdr(frame, &library) == 0 ||
      readlink(library.dli_fname, target.data(), target.size() - 1) < 0 ||
      !Bytes(target.data()).starts_with(kCopy)) {
    return backtrace_symbols_fd(&frame, 1, log);
  }
  const Bytes file = Bytes(target.data()).substr(kCopy.size());
  std::array<char, 2 * sizeof frame + 1> offset{};
  std::to_chars(offset.begin(), offset.end(),
                static_cast<char*>(frame) - static_cast<char*>(library.dli_fbase), 16);
  write_line(log, file.substr(0, file.rfind(" (")), "(+0x", offset.data(), ")");
}

void write_stack(int log) {
  std::array<void*, kMostFrames> frames;
  const int count = backtrace(frames.data(), kMostFrames);
  for (int index = 0; index < count; ++index) write_frame(log, frames.at(index));
}

[[noreturn]] void die(int number) {
  std::signal(number, SIG_DFL);
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, number);
  pthread_sigmask(SIG_UNBLOCK, &only, nullptr);
  std::raise(number);
  // The first process of a container cannot be ended by a signal that it sends itself.
  _exit(128 + number);
}

}  // namespace

CrashReport::~CrashReport() {
  if (installed == this) installed = nullptr;
}

void CrashReport::catch_signals(std::string log_path) {
  log_path_ = std::move(log_path);
  server_id_ = getpid();
  installed = this;

  // The first call loads the unwinder, which allocates.
  void* frame = nullptr;
  backtrace(&frame, 1);

  struct sigaction action{};
  action.sa_sigaction = on_signal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigemptyset(&action.sa_mask);
  for (const FatalSignal& fatal : kFatalSignals) sigaddset(&action.sa_mask, fatal.number);
  for (const FatalSignal& fatal : kFatalSignals) {
    struct sigaction present{};
    sigaction(fatal.number, nullptr, &present);
    if (present.sa_handler == SIG_DFL) sigaction(fatal.number, &action, nullptr);
  }
}

void CrashReport::on_signal(int number, siginfo_t* details, void* /*context*/) {
  // Of threads that crash together, the first reports and ends them all.
  if (int none = 0; !fatal_signal.compare_exchange_strong(none, number)) {
    while (true) pause();
  }
  const CrashReport* self = installed;
  if (self != nullptr && *self->is_enabled_) {
    std::signal(SIGALRM, [](int /*alarm*/) { die(fatal_signal); });
    alarm(kSecondsToReport);
    self->write_report(self->open_log(), *details);
  }
  die(number);
}

// The file is opened afresh, since a snapshot's process has closed it.
int CrashReport::open_log() const {
  if (log_path_.empty()) return STDOUT_FILENO;
  close(STDIN_FILENO);  // there may be no other descriptor to spare
  const int file = open(log_path_.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0644);
  return file >= 0 ? file : STDERR_FILENO;
}

void CrashReport::write_report(int log, const siginfo_t& details) const {
  const Bytes name = std::ranges::find(kFatalSignals, details.si_signo, &FatalSignal::number)->name;
  write_line(log, "Keel " KEEL_VERSION " crashed by signal: ", Digits(details.si_signo), " (", name,
             ")");
  if (details.si_code <= 0) {
    write_line(log, "The signal was sent by process ", Digits(details.si_pid));
  } else {
    std::array<char, 16> digits;
    const auto address = reinterpret_cast<uintptr_t>(details.si_addr);
    const char* end = std::to_chars(digits.begin(), digits.end(), address, 16).ptr;
    write_line(log, "The fault was at address 0x", Bytes(digits.data(), end));
  }
  write_activity(log);
  write_line(log, "Stack trace; `addr2line -Cfie FILE OFFSET` names a frame:");
  write_stack(log);
  write_line(log, "End of the crash report");
}

// Arguments are left out, since they hold users' data and passwords.
void CrashReport::write_activity(int log) const {
  if (getpid() != server_id_) return write_line(log, "It was in the process of a snapshot");
  if (gettid() != server_id_) return write_line(log, "It was in a background thread");
  const Invocation* call = situation_.call;
  if (call == nullptr) return write_line(log, "No command was running");
  for (int depth = 0; call != nullptr && depth < kMostCalls; ++depth, call = call->caller) {
    if (call->command == nullptr) continue;
    const Bytes module = call->command->module;
    write_line(log, depth == 0 ? "Running" : "Called by", " command '",
               call->command->declaration->name, "' of ",
               module.empty() ? "the kernel" : "module '", module, module.empty() ? "" : "'");
  }
}

}  // namespace keel::kernel

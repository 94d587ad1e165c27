#include "server/process.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>

#include <csignal>
#include <cstdlib>

#include "keel/files.hpp"
#include "keel/log.hpp"
#include "server/log_output.hpp"

namespace keel::kernel {
namespace {

constexpr const char* kDaemonPidFile = "/var/run/keel.pid";

}  // namespace

std::string executable_path() { return real_path("/proc/self/exe"); }

Process::Process(Poller& poller, const Situation& situation, Title::Sources sources)
    : poller_(poller),
      folder_({.name = "dir",
               .initial = "./",
               .summary = "The working folder, where data files are kept.",
               .flags = KEEL_SETTING_PROTECTED | KEEL_SETTING_NOT_LOADING,
               .apply = [this] { return enter_folder(); }}),
      log_level_({.name = "loglevel",
                  .initial = "notice",
                  .summary = "The least important lines that are logged.",
                  .choices = "debug verbose notice warning nothing",
                  .apply = [this]() -> Result<> {
                    set_log_level(*log_level_);
                    return {};
                  }}),
      log_file_({.name = "logfile",
                 .summary = "The file to log to; standard output if empty.",
                 .flags = KEEL_SETTING_FIXED}),
      daemonize_({.name = "daemonize",
                  .initial = "no",
                  .summary = "Runs the server in the background.",
                  .flags = KEEL_SETTING_FIXED}),
      pid_file_({.name = "pidfile",
                 .summary = "A file that holds the process id while the server runs.",
                 .flags = KEEL_SETTING_FIXED}),
      uses_system_log_({.name = "syslog-enabled",
                        .initial = "no",
                        .summary = "Logs to syslog as well.",
                        .flags = KEEL_SETTING_FIXED}),
      system_log_identity_({.name = "syslog-ident",
                            .initial = "redis",
                            .summary = "The program's name in syslog.",
                            .flags = KEEL_SETTING_FIXED}),
      system_log_facility_({.name = "syslog-facility",
                            .initial = "local0",
                            .summary = "The syslog facility to log to.",
                            .flags = KEEL_SETTING_FIXED,
                            .choices = kSystemLogFacilities}),
      on_interrupt_("shutdown-on-sigint", "The options of SHUTDOWN that SIGINT stands for."),
      on_terminate_("shutdown-on-sigterm", "The options of SHUTDOWN that SIGTERM stands for."),
      shuns_huge_pages_({.name = "disable-thp",
                         .initial = "yes",
                         .summary = "Keeps out transparent huge pages, which make each write "
                                    "during a snapshot copy more.",
                         .flags = KEEL_SETTING_FIXED}),
      oom_score_(situation),
      title_(sources) {}

Process::~Process() {
  poller_.forget(signals_.get());
  remove_pid_file();
}

void Process::describe(Manifest& manifest) {
  manifest.add(folder_, log_level_, log_file_, daemonize_, pid_file_, uses_system_log_,
               system_log_identity_, system_log_facility_, on_interrupt_, on_terminate_,
               shuns_huge_pages_, supervisor_.setting());
  oom_score_.describe(manifest);
  title_.describe(manifest);
}

Result<> Process::start() {
  if (const Result<> entered = enter_folder(); !entered) {
    return fail("cannot enter the folder '{}' that 'dir' names: {}", *folder_,
                entered.error().message);
  }
  set_log_level(*log_level_);
  if (*uses_system_log_) open_system_log(*system_log_identity_, *system_log_facility_);
  return open_log(*log_file_);
}

Result<> Process::enter_folder() {
  if (chdir(folder_->c_str()) != 0) return fail(strerrordesc_np(errno));
  folder_.set(real_path("."));
  return {};
}

Result<> Process::detach() {
  if (!is_daemon()) return {};
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return fail_with_errno("cannot daemonize");
  const Descriptor child(ends[0]);
  parent_ = Descriptor(ends[1]);
  const pid_t pid = fork();
  if (pid < 0) return fail_with_errno("cannot daemonize");
  if (pid > 0) {
    parent_ = {};
    char ready = 0;
    _exit(read(child.get(), &ready, 1) == 1 ? EXIT_SUCCESS : EXIT_FAILURE);
  }
  setsid();
  return {};
}

void Process::settle() {
  if (*shuns_huge_pages_) prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL);
  oom_score_.follow_role();
  title_.make_room();
}

void Process::announce_ready() {
  if (!parent_) return;
  // Until now an error could still reach the terminal.
  if (const Descriptor null{open("/dev/null", O_RDWR | O_CLOEXEC)}) {
    for (const int standard : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
      dup2(null.get(), standard);
    }
  }
  [[maybe_unused]] const ssize_t written = write(parent_.get(), "+", 1);
  parent_ = {};
}

Result<> Process::catch_signals(Terminate terminate) {
  terminate_ = std::move(terminate);
  // A write that fails must be an error, not the end; and a closed terminal must not end the
  // server.
  for (const int ignored : {SIGPIPE, SIGXFSZ, SIGHUP}) std::signal(ignored, SIG_IGN);
  // If this were inherited as ignored, the status of a child would be lost.
  std::signal(SIGCHLD, SIG_DFL);
  sigset_t caught;
  sigemptyset(&caught);
  sigaddset(&caught, SIGTERM);
  sigaddset(&caught, SIGINT);
  pthread_sigmask(SIG_BLOCK, &caught, nullptr);
  signals_ = Descriptor(signalfd(-1, &caught, SFD_NONBLOCK | SFD_CLOEXEC));
  if (!signals_) return fail_with_errno("cannot catch signals");
  const auto ready = [](void* context, uint32_t /*events*/) {
    static_cast<Process*>(context)->read_signals();
  };
  return poller_.watch(signals_.get(), {KEEL_READABLE, true, ready, this});
}

void Process::read_signals() const {
  signalfd_siginfo signal{};
  while (read(signals_.get(), &signal, sizeof signal) == sizeof signal) {
    if (signal.ssi_signo == SIGINT) {
      terminate_("SIGINT", on_interrupt_.flags());
    } else {
      terminate_("SIGTERM", on_terminate_.flags());
    }
  }
}

// As in Redis, a server that cannot write the file still serves.
void Process::write_pid_file() {
  const std::string path = pid_file_->empty() && is_daemon() ? kDaemonPidFile : *pid_file_;
  if (path.empty()) return;
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644));
  const std::string text = fmt::format("{}\n", getpid());
  if (!file || write(file.get(), text.data(), text.size()) < 0) {
    log::warning("{}", fail_with_errno("Cannot write the pid file " + path).value().message);
    return;
  }
  written_pid_file_ = real_path(path);
}

void Process::remove_pid_file() {
  if (!written_pid_file_.empty()) unlink(std::exchange(written_pid_file_, {}).c_str());
}

}  // namespace keel::kernel

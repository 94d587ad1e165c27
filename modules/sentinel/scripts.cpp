#include "scripts.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "keel/log.hpp"
#include "keel/text.hpp"

namespace keel::sentinel {
namespace {

constexpr size_t kMostJobs = 256;
constexpr size_t kMostRunning = 16;
constexpr int kMostAttempts = 10;

// In a process group of its own, so that a kill reaches its children, and with none of the signals
// ignored or blocked that the server has so. Returns 0, or the number of the error.
int spawn(Scripts::Job& job) {
  std::vector<char*> arguments;
  arguments.reserve(job.arguments.size() + 1);
  for (std::string& argument : job.arguments) arguments.push_back(argument.data());
  arguments.push_back(nullptr);

  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);

  pid_t process = 0;
  const int error =
      posix_spawn(&process, arguments[0], &files, &attributes, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&files);
  posix_spawnattr_destroy(&attributes);
  if (error == 0) job.process = process;
  return error;
}

void report_error(Step& step, const Scripts::Job& job, int signal, int code) {
  step.warn_that("-script-error", nullptr, fmt::format("{} {} {}", job.arguments[0], signal, code));
}

// These two return whether the job is over.

bool start(Step& step, Scripts::Job& job) {
  constexpr int kCannotRun = 99;  // in the place of a signal
  job.time = step.now;
  job.is_killed = false;
  ++job.attempts;
  const int error = spawn(job);
  if (error != 0) report_error(step, job, kCannotRun, error);
  return error != 0;
}

bool collect(Step& step, Scripts::Job& job) {
  const Timing& timing = step.state.timing;
  int status = 0;
  if (waitpid(job.process, &status, WNOHANG) == 0) {
    if (!job.is_killed && step.has_passed(timing.script_max_runtime, job.time)) {
      step.warn_that("-script-timeout", nullptr,
                     fmt::format("{} {}", job.arguments[0], job.process));
      kill(-job.process, SIGKILL);
      job.is_killed = true;
    }
    return false;
  }
  job.process = 0;
  const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  const int code = WIFEXITED(status) ? WEXITSTATUS(status) : 0;
  if ((signal != 0 || code == 1) && job.attempts < kMostAttempts) {
    job.time = step.now + (timing.script_retry_delay << (job.attempts - 1));
    return false;
  }
  if (signal != 0 || code != 0) report_error(step, job, signal, code);
  return true;
}

}  // namespace

void Scripts::add(Words arguments, int64_t now) {
  if (jobs_.size() >= kMostJobs) {
    const auto oldest = std::ranges::find(jobs_, 0, &Job::process);
    log::warning("Too many scripts wait; one run of {} is dropped", quote(oldest->arguments[0]));
    jobs_.erase(oldest);
  }
  jobs_.push_back({.arguments = std::move(arguments), .time = now});
}

void Scripts::tend(Step& step) {
  jobs_.remove_if([&step](Job& job) { return job.process != 0 && collect(step, job); });
  size_t room = kMostRunning - running();
  jobs_.remove_if([&](Job& job) {
    if (room == 0 || job.process != 0 || job.time > step.now) return false;
    --room;
    return start(step, job);
  });
}

size_t Scripts::running() const {
  return jobs_.size() - std::ranges::count(jobs_, 0, &Job::process);
}

}  // namespace keel::sentinel

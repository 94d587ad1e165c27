#include "snapshot/forked_snapshot.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>

#include "keel/log.hpp"
#include "keel/numbers.hpp"

namespace keel::kernel {
namespace {

// A connection or a lock that the server lets go of must not live on in the child.
void close_all_but(int one, int other) {
  unsigned first = STDERR_FILENO + 1;
  const auto close_up_to = [&first](unsigned last) {
    if (first > last || close_range(first, last, 0) == 0) return;
    // Linux before 5.9, or a container that forbids the call.
    for (unsigned each = first; each <= std::min<unsigned>(last, getdtablesize()); ++each) {
      close(static_cast<int>(each));
    }
  };
  for (const int kept : {std::min(one, other), std::max(one, other)}) {
    if (std::cmp_less(kept, first)) continue;
    close_up_to(kept - 1);
    first = kept + 1;
  }
  close_up_to(INT32_MAX);
}

}  // namespace

ForkedSnapshot::ForkedSnapshot(const Keyspace& keyspace, const Clock& clock, Poller& poller,
                               std::function<void(pid_t)> forked)
    : keyspace_(keyspace),
      clock_(clock),
      poller_(poller),
      forked_(std::move(forked)),
      info_({.section = "Stats",
             .write =
                 [this](Fields fields) {
                   fields.set("latest_fork_usec", fork_microseconds_);
                   fields.set("total_forks", forks_);
                 },
             .reset = [this] { forks_ = fork_microseconds_ = 0; }}) {}

Result<> ForkedSnapshot::start(const keel_snapshot& snapshot, const void* owner) {
  if (is_running()) return fail("another snapshot is being taken");
  size_t keys = 0;
  for (int db = 0; db < keyspace_.size(); ++db) keys += keyspace_.database(db).size();
  KEEL_TRY(progress_.begin(keys));
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) != 0) {
    return fail_with_errno("cannot start a snapshot");
  }
  Descriptor read_end(ends[0]);
  const Descriptor write_end(ends[1]);
  const auto ready = [](void* context, uint32_t /*events*/) {
    static_cast<ForkedSnapshot*>(context)->read_report();
  };
  KEEL_TRY(
      poller_.watch(read_end.get(), {.events = KEEL_READABLE, .ready = ready, .context = this}));

  snapshot_ = snapshot;
  const pid_t parent = getpid();
  const uint64_t started = clock_.ticks();
  const pid_t child = fork();
  if (child == 0) run_child(parent, write_end.get());
  if (child < 0) {
    const Failure failure = fail_with_errno("cannot fork for a snapshot");
    poller_.forget(read_end.get());
    return failure;
  }
  fork_microseconds_ = clock_.to_nanoseconds(clock_.ticks() - started) / 1000;
  ++forks_;
  forked_(child);
  child_ = child;
  owner_ = owner;
  report_ = std::move(read_end);
  error_.clear();
  return {};
}

void ForkedSnapshot::cancel(const void* owner) {
  if (!is_running() || owner != owner_) return;
  kill(child_, SIGKILL);
  reap();
}

void ForkedSnapshot::run_child(pid_t parent, int report) {
  // Without the server nobody would put the result in place.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(EXIT_FAILURE);
  sigset_t none;
  sigemptyset(&none);
  pthread_sigmask(SIG_SETMASK, &none, nullptr);
  close_all_but(snapshot_.descriptor, report);

  keel_error error{};
  if (walk(error)) _exit(EXIT_SUCCESS);
  [[maybe_unused]] const ssize_t written =
      write(report, error.message, strnlen(error.message, sizeof error.message));
  _exit(EXIT_FAILURE);
}

bool ForkedSnapshot::walk(keel_error& error) {
  bool is_well = true;
  for (int db = 0; db < keyspace_.size(); ++db) {
    keyspace_.database(db).for_each([&](Entry* entry) {
      if (!is_well) return;
      const keel_key key = keyspace_.view(db, entry);
      is_well = snapshot_.visit(snapshot_.context, &key, &error);
      progress_.count_key();
    });
  }
  progress_.measure_memory();
  return is_well && snapshot_.finish(snapshot_.context, &error);
}

void ForkedSnapshot::read_report() {
  keel_error error{};
  const ssize_t count = read(report_.get(), error.message, sizeof error.message);
  if (count > 0) error_.append(error.message, count);
  if (count != 0) return;

  const int status = reap();
  if (WIFSIGNALED(status)) {
    error_ = fmt::format("its process was ended by signal {}", WTERMSIG(status));
  }
  const bool succeeded = status == 0;
  if (succeeded)
    log::notice("The snapshot took {} by copy-on-write", format_size(progress_.peak_memory()));
  to_abi(fail(error_.empty() ? "its process gave no reason" : error_), &error);
  snapshot_.done(snapshot_.context, succeeded ? nullptr : &error);
}

// Returns the child's status.
int ForkedSnapshot::reap() {
  int status = -1;
  while (waitpid(child_, &status, 0) < 0 && errno == EINTR) {
  }
  child_ = 0;
  poller_.forget(report_.get());
  report_ = {};
  return status;
}

}  // namespace keel::kernel

#include "replay.hpp"

#include "folder.hpp"
#include "keel/discarding.hpp"
#include "keel/key.hpp"
#include "keel/log.hpp"
#include "keel/loop.hpp"
#include "log_file.hpp"

namespace keel::aof {
namespace {

// Expiry and the commands of any type record removals and deadlines in these three forms, also on a
// server where no module has them as commands. Returns false for any other.
bool apply_to_key(int db, Args command) {
  const auto is = [command](Bytes name, size_t size) {
    return command.size() == size && is_word(command[0], name) &&
           api.commands->named(api.host, to_abi(name)) == nullptr;
  };
  const bool removes = is("del", 2);
  std::optional<int64_t> deadline;
  if (is("persist", 2)) deadline = kNever;
  if (is("pexpireat", 3)) deadline = parse_integer(command[2]);
  if (!removes && !deadline) return false;

  Key key(db, command[1], KEEL_OPEN_NO_TOUCH | KEEL_OPEN_EXPIRED);
  if (key) deadline ? key.set_deadline(*deadline) : key.remove();
  return true;
}

// Runs commands as a client of its own, and keeps nothing of their replies but an error.
class Replayer : keel_writer {
 public:
  explicit Replayer(bool skips_failures)
      : keel_writer{&kMethods, 2, false},
        client_(api.clients->create(api.host)),
        skips_failures_(skips_failures) {
    api.clients->set_flags(client_, KEEL_CLIENT_REPLAYS, true);
  }
  Replayer(const Replayer&) = delete;
  Replayer& operator=(const Replayer&) = delete;
  ~Replayer() { api.clients->close(client_, false); }

  // Only what succeeded was logged, so a failure means that the data would come out different. The
  // exception is a whole script, which old versions of Redis logged however it ended.
  Result<> run(Args command) {
    const keel_outcome outcome = run_command(client_, command, this, KEEL_FROM_CLIENT);
    if (outcome == KEEL_SUCCEEDED || (outcome == KEEL_FAILED && is_word(command[0], "eval"))) {
      return {};
    }
    if (apply_to_key(client_->db, command)) return {};
    if (outcome != KEEL_FAILED) return fail("a command fails: {}", error_);
    if (!skips_failures_) {
      return fail("a command fails: {}. 'aof-skip-failed-commands yes' would go on", error_);
    }
    log::warning("A command of the log fails, and is skipped: {}", error_);
    return {};
  }

 private:
  static const keel_writer_methods kMethods;

  keel_client* client_;
  bool skips_failures_;
  std::string error_;
};

constinit const keel_writer_methods Replayer::kMethods = [] {
  keel_writer_methods keeping = kDiscardingMethods;
  keeping.error = [](keel_writer* writer, keel_bytes error) {
    static_cast<Replayer*>(writer)->error_ = from_abi(error);
  };
  return keeping;
}();

Result<Ending> replay_file(const std::string& path, size_t bytes_before, Tolerance tolerance,
                           Loading& loading) {
  // Each file starts in database 0.
  Replayer replayer(tolerance.skips_failures);
  const LogReader reader{
      .snapshot = {.keeps_expired = true,
                   .progress =
                       [&](size_t offset) { return loading.reached(bytes_before + offset); }},
      .run = [&](Args command) { return replayer.run(command); }};
  return reader.read(path);
}

Result<> replay_files(const std::vector<std::string>& paths, Tolerance tolerance,
                      Loading& loading) {
  size_t bytes_before = 0;
  for (const std::string& path : paths) {
    const Result<Ending> ending = replay_file(path, bytes_before, tolerance, loading);
    if (!ending) return fail("{}. The files are unchanged.", ending.error().message);
    bytes_before += ending->size;
    if (ending->is_clean()) continue;

    if (!ending->is_torn() || !tolerance.cuts_torn_end || &path != &paths.back()) {
      const std::string torn = fmt::format(
          "at offset {}: the file ends within a command or a transaction", ending->whole);
      return fail("{}: {}. The files are unchanged; see 'keel check-aof --fix'.", path,
                  ending->is_torn() ? torn : ending->damage);
    }
    const std::string copy = KEEL_TRY(cut_back(path, ending->whole));
    log::warning(
        "{} ended within a command or a transaction, and was cut back to {} bytes; the rest is in "
        "{}",
        path, ending->whole, copy);
  }
  return {};
}

}  // namespace

Result<> replay(const std::vector<std::string>& paths, Tolerance tolerance, Loading& loading) {
  const int64_t started = uptime();
  KEEL_TRY(loading.run(total_size(paths), [&] { return replay_files(paths, tolerance, loading); }));
  log::notice("DB loaded from append only file: {:.3f} seconds",
              static_cast<double>(uptime() - started) / 1000);
  return {};
}

}  // namespace keel::aof

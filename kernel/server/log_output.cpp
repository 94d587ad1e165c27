#include "server/log_output.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <mutex>

#include <spdlog/logger.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/sinks/syslog_sink.h>

#include "keel/descriptor.hpp"
#include "keel/files.hpp"

namespace keel::kernel {
namespace {

// spdlog's own file sink neither follows a rotated file nor survives a failed write.
class AppendingSink : public spdlog::sinks::base_sink<std::mutex> {
 public:
  Result<> open(const std::string& path) {
    Descriptor file = path.empty() ? Descriptor() : open_file(path);
    if (!path.empty() && !file) return fail_with_errno("cannot open the log file " + path);
    const std::lock_guard lock(mutex_);
    path_ = real_path(path);
    file_ = std::move(file);
    return {};
  }

  const std::string& path() const { return path_; }

 private:
  static Descriptor open_file(const std::string& path) {
    return Descriptor(::open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0644));
  }

  void follow_rotation() {
    struct stat opened{};
    struct stat named{};
    if (fstat(file_.get(), &opened) != 0 || !S_ISREG(opened.st_mode)) return;
    if (stat(path_.c_str(), &named) == 0 && named.st_ino == opened.st_ino) return;
    if (Descriptor fresh = open_file(path_)) file_ = std::move(fresh);
  }

  void sink_it_(const spdlog::details::log_msg& message) override {
    spdlog::memory_buf_t line;
    formatter_->format(message, line);
    if (file_) follow_rotation();
    // There is nowhere to report a failure to.
    [[maybe_unused]] const ssize_t written =
        write(file_ ? file_.get() : STDOUT_FILENO, line.data(), line.size());
  }

  void flush_() override {}

  std::string path_;
  Descriptor file_;
};

struct Log {
  Log() { logger.set_pattern("%P:M %d %b %Y %H:%M:%S.%e %v"); }

  std::shared_ptr<AppendingSink> sink = std::make_shared<AppendingSink>();
  spdlog::logger logger{"keel", sink};
};

Log& the_log() {
  static Log log;
  return log;
}

constexpr std::array kLevels{spdlog::level::trace, spdlog::level::debug, spdlog::level::info,
                             spdlog::level::warn, spdlog::level::off};

}  // namespace

void write_log(keel_log_level level, Bytes message) {
  level = std::min(level, KEEL_LOG_WARNING);
  if (!the_log().logger.should_log(kLevels[level])) return;
  std::string line{".-*#"[level], ' '};
  // A user's text must not pass for a line of its own, or drive a terminal.
  for (const char byte : message) {
    const auto code = static_cast<uint8_t>(byte);
    if (code < ' ' || code == 0x7f) {
      line += fmt::format("\\x{:02x}", code);
    } else {
      line += byte;
    }
  }
  the_log().logger.log(kLevels[level], spdlog::string_view_t(line));
}

void set_log_level(int level) { the_log().logger.set_level(kLevels.at(level)); }

Result<> open_log(const std::string& path) { return the_log().sink->open(path); }

std::string log_path() { return the_log().sink->path(); }

void open_system_log(const std::string& identity, size_t facility) {
  static constexpr std::array kFacilities{LOG_USER,   LOG_LOCAL0, LOG_LOCAL1,
                                          LOG_LOCAL2, LOG_LOCAL3, LOG_LOCAL4,
                                          LOG_LOCAL5, LOG_LOCAL6, LOG_LOCAL7};
  // An earlier sink has to go first, as it closes the process's one connection when it does.
  std::vector<spdlog::sink_ptr>& sinks = the_log().logger.sinks();
  sinks.resize(1);
  sinks.push_back(std::make_shared<spdlog::sinks::syslog_sink_mt>(
      identity, LOG_PID | LOG_NDELAY, kFacilities.at(facility), /*enable_formatting=*/false));
}

}  // namespace keel::kernel

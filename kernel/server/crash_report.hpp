// When the process crashes, logs the signal, the commands that were running, their modules and the
// stack. The process then dies by the same signal, so a core dump and a supervisor see the truth.
#pragma once

#include <csignal>
#include <string>

#include "dispatch/situation.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"

namespace keel::kernel {

class CrashReport {
 public:
  explicit CrashReport(const Situation& situation) : situation_(situation) {}
  ~CrashReport();

  void describe(Manifest& manifest) { manifest.add(is_enabled_); }

  // For a process that is the server's alone, on its main thread. A signal that has a handler, such
  // as a sanitizer's, keeps it. An empty `log_path` stands for standard output.
  void catch_signals(std::string log_path);

 private:
  static void on_signal(int number, siginfo_t* details, void* context);
  int open_log() const;
  void write_report(int log, const siginfo_t& details) const;
  void write_activity(int log) const;

  const Situation& situation_;
  std::string log_path_;
  pid_t server_id_ = 0;
  FlagSetting is_enabled_{{.name = "crash-log-enabled",
                           .initial = "yes",
                           .summary = "Logs a report with a stack trace when the server crashes."}};
};

}  // namespace keel::kernel

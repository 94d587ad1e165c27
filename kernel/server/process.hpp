// The server as a process: its folder, its log, detaching, the pid file, signals, and how the
// system sees it.
#pragma once

#include "keel/module.hpp"
#include "keel/setting.hpp"
#include "loop/poller.hpp"
#include "server/oom_score.hpp"
#include "server/shutdown_setting.hpp"
#include "server/supervisor.hpp"
#include "server/title.hpp"

namespace keel::kernel {

// The absolute path of the running program.
std::string executable_path();

class Process {
 public:
  Process(Poller& poller, const Situation& situation, Title::Sources sources);
  ~Process();

  void describe(Manifest& manifest);

  // Enters the working folder and opens the log.
  Result<> start();
  bool logs_to_file() const { return !log_file_->empty(); }

  // The rest is for a process that is the server's alone.

  // With `daemonize`, goes on in a detached child. The parent exits when the child calls
  // `announce_ready` or ends, with a status that tells which. It must come before any thread or
  // descriptor watch.
  Result<> detach();

  // Calls back with the name of SIGTERM or SIGINT when one arrives, and with the KEEL_SHUTDOWN_*
  // flags that are configured for it.
  using Terminate = std::function<void(Bytes signal, uint32_t flags)>;
  Result<> catch_signals(Terminate terminate);

  // Takes on the settings for huge pages and the OOM killer, and makes room for the title. It must
  // come before any thread.
  void settle();

  const Supervisor& supervisor() const { return supervisor_; }
  const OomScore& oom_score() const { return oom_score_; }
  Title& title() { return title_; }

  void write_pid_file();
  void announce_ready();
  void remove_pid_file();

 private:
  bool is_daemon() const { return *daemonize_ && !supervisor_.is_present(); }
  Result<> enter_folder();
  void read_signals() const;

  Poller& poller_;
  Descriptor signals_;
  Descriptor parent_;
  Terminate terminate_;
  std::string written_pid_file_;

  TextSetting folder_;
  ChoiceSetting<int> log_level_;
  TextSetting log_file_;
  FlagSetting daemonize_;
  TextSetting pid_file_;
  FlagSetting uses_system_log_;
  TextSetting system_log_identity_;
  ChoiceSetting<size_t> system_log_facility_;
  ShutdownSetting on_interrupt_;
  ShutdownSetting on_terminate_;
  FlagSetting shuns_huge_pages_;
  Supervisor supervisor_;
  OomScore oom_score_;
  Title title_;
};

}  // namespace keel::kernel

#include "server/serve.hpp"

#include "keel/log.hpp"
#include "loop/signal_stack.hpp"
#include "server/log_output.hpp"

namespace keel::kernel {
namespace {

void warn_of_unread_files(const Server& server) {
  for (const Bytes file : server.index.words("file")) {
    const Bytes owner = server.index.owner("file", file);
    if (server.loader.find(owner) != nullptr || access(std::string(file).c_str(), F_OK) != 0) {
      continue;
    }
    log::warning("The data in {} will not be read, since module '{}' is not loaded", file, owner);
  }
}

// Scripts wait for the words "Server initialized" and "Ready to accept connections".
Result<> start(Server& server) {
  KEEL_TRY(server.process.detach());
  server.process.settle();
  server.crash_report.catch_signals(log_path());
  KEEL_TRY(server.process.catch_signals([&server](Bytes signal, uint32_t flags) {
    log::warning("Received {} scheduling shutdown...", signal);
    // The loading at start is given up at once. A later one, or a command, is waited for: half of
    // it is not fit to be saved.
    if (!server.has_loaded && server.situation.is(KEEL_STATE_LOADING)) {
      server.lifetime.shut_down(KEEL_SHUTDOWN_NO_SAVE);
    } else {
      server.lifetime.shut_down_later(flags);
    }
  }));

  std::string modules;
  for (const auto& module : server.loader.modules()) modules += " " + module->name;
  log::notice("Keel {} is starting with PID: {}", KEEL_VERSION, getpid());
  log::notice("Modules:{}", modules.empty() ? " none" : modules);

  warn_of_unread_files(server);
  KEEL_TRY(server.start());
  if (server.listeners.empty()) return fail("nothing to listen on; set 'port' or 'unixsocket'");
  server.process.title().refresh();
  server.settings.after_change([&server] { server.process.title().refresh(); });
  server.process.write_pid_file();
  server.process.announce_ready();
  log::notice("Server initialized");
  KEEL_TRY(server.load_data());
  for (const std::string& endpoint : server.listeners.endpoints()) {
    log::notice("Ready to accept connections {}", endpoint);
  }
  if (!server.lifetime.is_over()) server.process.supervisor().announce_ready();
  return {};
}

}  // namespace

Result<> serve(Server& server) {
  SignalStack signal_stack;
  KEEL_TRY(server.process.start());
  const Result<> started = start(server);
  if (started) {
    while (!server.lifetime.is_over()) server.turn(true);
  } else if (server.process.logs_to_file()) {
    log::warning("Cannot start: {}", started.error().message);
  }
  server.process.supervisor().announce_stopping();
  server.stop();
  server.process.remove_pid_file();
  if (started) log::warning("Keel is now ready to exit, bye bye...");
  return started;
}

}  // namespace keel::kernel

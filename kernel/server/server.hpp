// Puts the kernel's parts together, and turns the loop. The parts are given only what they need;
// they are public here for the ABI's tables, which lead to all of them.
#pragma once

#include "abi/binding.hpp"
#include "clients/client_commands.hpp"
#include "clients/connection_commands.hpp"
#include "clients/listeners.hpp"
#include "clients/pause.hpp"
#include "config/config_commands.hpp"
#include "dispatch/introspection.hpp"
#include "dispatch/pipeline.hpp"
#include "keyspace/active_expiry.hpp"
#include "reload/module_commands.hpp"
#include "server/crash_report.hpp"
#include "server/lifetime.hpp"
#include "server/process.hpp"
#include "server/statistics.hpp"
#include "server/turn_statistics.hpp"
#include "snapshot/forked_snapshot.hpp"

namespace keel::kernel {

// A process has one at a time, since modules have globals.
struct Server {
  explicit Server(std::string module_folder);
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;
  ~Server();

  // Loads the modules and stores the settings, and touches nothing outside the process.
  Result<> configure(Configuration wanted);

  // Starts the modules and listens. `load_data` follows, and may take long.
  Result<> start();
  Result<> load_data();

  // One turn of the loop: waits, if it may and has nothing to do; runs what came; sends replies.
  void turn(bool may_wait);

  // Closes the connections and stops the modules, but frees no data.
  void stop();

  // For the ABI; see abi/loop.h and abi/server.h.
  bool serve_others();
  void set_state(Module& module, uint32_t state, bool on);

  int64_t upkeep_rate() const;

  bool has_loaded = false;
  Registry registry;
  Binding binding{*this, registry};
  Configuration configuration;
  Clock clock;
  Poller poller;
  Timers timers{clock};
  TurnStatistics turns{clock};
  ModuleIndex index;
  Situation situation;
  Hooks hooks;
  CommandTable commands;
  Settings settings{index};
  Info info{registry};
  Offers<keel_server_listener> server_listeners{registry, KEEL_SERVER_LISTENER};
  Loader loader{registry, index, poller, timers, [this] { note_modules(); }};
  Effects effects{situation, hooks.effect_subscribers()};
  Keyspace keyspace{clock, situation, hooks, effects, poller};
  ActiveExpiry expiry{keyspace, clock, situation};
  ForkedSnapshot snapshot{keyspace, clock, poller,
                          [this](pid_t child) { process.oom_score().adjust_child(child); }};
  Dispatcher dispatcher{situation, clock, commands, hooks, effects, index};
  Clients clients{poller, clock, registry, [this](Client& client) { pipeline.admit(client); }};
  Parking parking{dispatcher, keyspace, clients};
  Pipeline pipeline{situation, commands, keyspace, dispatcher, parking, clients};
  Listeners listeners{[this](Connection connection) { clients.accept(std::move(connection)); }};
  Process process{poller, situation, {settings, configuration, listeners, info}};
  CrashReport crash_report{situation};
  Lifetime lifetime{server_listeners, [this] { refuse_further_requests(); }};

 private:
  void handle_offers();
  void describe_kernel();
  void note_modules();
  void gather_state();
  void begin_turn();
  void upkeep();
  void refuse_further_requests();
  Result<> time(Call& call) const;

  Manifest manifest_{&loader.kernel()};
  Pause pause_{situation, clock, clients, parking};
  ConnectionCommands connection_commands_{clients, loader, info};
  ClientCommands client_commands_{clients, parking, clock};
  ConfigCommands config_commands_{settings, configuration, info};
  ModuleCommands module_commands_{
      {loader, configuration, settings, situation, hooks, keyspace, clients, parking, snapshot},
      pipeline};
  Introspection introspection_{commands};
  Statistics statistics_{*this};
  Gate loading_gate_;
  NumberSetting upkeep_rate_;
  Timer upkeep_timer_{[this] { upkeep(); }};
};

}  // namespace keel::kernel

#include "server/server.hpp"

#include "keel/loading_state.hpp"

namespace keel::kernel {
namespace {

// The upkeep timer wakes the loop sooner in any case.
constexpr int kLongestSleep = 1000;

Result<Verdict> refuse_while_loading(Call& call) {
  if (call.is_replayed()) return Verdict::kPass;
  return fail(kIsLoading);
}

template <class Table>
void handle_hooks(const char* id, Registry& registry, Hooks& hooks) {
  registry.handle<Table>(
      id, [&hooks](const Table& hook, Module& /*module*/) { return hooks.add(hook); },
      [&hooks](const Table& hook) { hooks.remove(&hook); });
}

}  // namespace

Server::Server(std::string module_folder)
    : index(std::move(module_folder)),
      loading_gate_(
          {.stage = KEEL_STAGE_AVAILABILITY, .no_flags = kLoading, .check = refuse_while_loading}),
      upkeep_rate_({.name = "hz",
                    .initial = "10",
                    .summary = "How many times a second the periodic work is done, from 1 to 500.",
                    .maximum = INT32_MAX}) {
  memory::claim_main_thread();
  api.bind(&loader.kernel());
  handle_offers();
  describe_kernel();
}

Server::~Server() {
  stop();
  keyspace.clear();
  loader.unload();
}

Result<> Server::configure(Configuration wanted) {
  configuration = std::move(wanted);
  KEEL_TRY(loader.register_kernel());
  KEEL_TRY(loader.load(configuration.modules));
  return settings.configure(configuration);
}

Result<> Server::start() {
  keyspace.start();
  KEEL_TRY(clients.start());
  KEEL_TRY(loader.start());
  KEEL_TRY(listeners.open());
  statistics_.start();
  module_commands_.start();
  upkeep_timer_.start(0);
  return {};
}

Result<> Server::load_data() {
  const Result<> loaded = loader.announce_ready();
  has_loaded = true;
  // A module gives up loading when the server is told to exit.
  return lifetime.is_over() ? Result<>() : loaded;
}

void Server::turn(bool may_wait) {
  const bool is_idle = may_wait && !clients.has_work() && !parking.has_woken();
  poller.poll(is_idle ? timers.milliseconds_to_next(kLongestSleep) : 0, [this] {
    turns.begin();
    begin_turn();
  });
  clients.serve_backlog();
  pipeline.run_window();
  if (!lifetime.is_over()) {
    timers.fire_due();
    parking.resume_woken();
  }
  clients.free_closed();
  server_listeners.call(&keel_server_listener::turn_ending);
  clients.flush(effects.commit());
  clients.free_closed();
  turns.end();
}

void Server::stop() {
  listeners.close();
  clients.close_all();
  loader.stop();
  for (const auto& module : loader.modules()) snapshot.cancel(module.get());
  clients.free_closed();
}

bool Server::serve_others() {
  if (lifetime.is_over()) return false;
  const int64_t frozen_time = clock.now();
  Invocation* const interrupted = std::exchange(situation.call, nullptr);
  const bool was_busy = std::exchange(situation.busy, true);
  pipeline.interrupt([this] {
    begin_turn();
    pause_.end_if_due();
    parking.resume_woken_at_gates();
    poller.poll_while_busy();
    clients.serve_backlog();
    pipeline.run_window();
    clients.flush(effects.commit());
  });
  situation.busy = was_busy;
  situation.call = interrupted;
  if (interrupted != nullptr) clock.restore(frozen_time);
  if (lifetime.is_over()) effects.close();
  return !lifetime.is_over();
}

void Server::set_state(Module& module, uint32_t state, bool on) {
  module.state = on ? module.state | state : module.state & ~state;
  gather_state();
}

void Server::note_modules() {
  commands.rebuild(hooks.gates());
  gather_state();
}

void Server::gather_state() {
  situation.state = loader.kernel().state;
  for (const auto& loaded : loader.modules()) situation.state |= loaded->state;
  loading_gate_.arm(situation.is(KEEL_STATE_LOADING));
  pause_.refresh();
}

int64_t Server::upkeep_rate() const { return std::clamp<int64_t>(*upkeep_rate_, 1, 500); }

void Server::handle_offers() {
  registry.handle<keel_command>(
      KEEL_COMMAND,
      [this](const keel_command& command, Module& module) {
        return commands.add(command, module.name.c_str());
      },
      [this](const keel_command& command) { commands.remove(command); });
  registry.handle<keel_type>(
      KEEL_TYPE,
      [this](const keel_type& type, Module& module) {
        return keyspace.types().add(type, module.account);
      },
      [this](const keel_type& type) { keyspace.types().withdraw(type); });
  registry.handle<keel_setting>(
      KEEL_SETTING,
      [this](const keel_setting& setting, Module& module) {
        // A module that comes back after a failed reload has kept its values.
        return settings.add(setting, module.name, !module.has_started);
      },
      [this](const keel_setting& setting) { settings.remove(setting); });
  registry.handle<keel_transport>(
      KEEL_TRANSPORT,
      [](const keel_transport& /*transport*/, Module& /*module*/) { return Result<>(); },
      [this](const keel_transport& transport) {
        static_cast<void>(listeners.listen(&transport, 0));
      });
  registry.handle<keel_tool>(KEEL_TOOL);
  registry.handle<keel_codec>(KEEL_CODEC);
  registry.handle<keel_snapshot_section>(KEEL_SNAPSHOT_SECTION);
  handle_hooks<keel_gate>(KEEL_GATE, registry, hooks);
  handle_hooks<keel_observer>(KEEL_OBSERVER, registry, hooks);
  handle_hooks<keel_stamper>(KEEL_STAMPER, registry, hooks);
  handle_hooks<keel_key_listener>(KEEL_KEY_LISTENER, registry, hooks);
  handle_hooks<keel_effect_subscriber>(KEEL_EFFECT_SUBSCRIBER, registry, hooks);
}

void Server::describe_kernel() {
  static constexpr std::array kCommands{
      Command{.name = "time",
              .run = method<&Server::time>,
              .arity = 1,
              .flags = kLoading | kStale | kFast,
              .summary = "Returns the time of day, in seconds and microseconds.",
              .tips = "nondeterministic_output"},
  };
  manifest_.commands(kCommands, this);
  manifest_.add(loading_gate_, upkeep_rate_, keyspace.databases_setting(), snapshot.info());
  const auto describe = [this](auto&... parts) { (parts.describe(manifest_), ...); };
  describe(statistics_, info, process, crash_report, lifetime, listeners, clients, parking, pause_,
           connection_commands_, client_commands_, config_commands_, module_commands_,
           introspection_);
}

void Server::begin_turn() {
  clock.refresh();
  clients.begin_turn();
}

void Server::upkeep() {
  upkeep_timer_.start(1000 / upkeep_rate());
  clock.calibrate();
  if (situation.is(KEEL_STATE_UPKEEP_PAUSED)) return;
  expiry.run_slice();
  clients.upkeep(upkeep_rate());
  statistics_.upkeep();
  server_listeners.call(&keel_server_listener::upkeep);
  memory::collect();
}

// A write that ran now would be acknowledged, yet missing from what the modules have just put away.
void Server::refuse_further_requests() {
  listeners.close();
  clients.for_each([this](Client& client) { clients.close(client, true); });
}

Result<> Server::time(Call& call) const {
  Invocation* outermost = &Invocation::of(call.abi());
  while (outermost->caller != nullptr) outermost = outermost->caller;
  int64_t& microseconds = outermost->microseconds;
  if (microseconds == 0) microseconds = clock.microseconds_of_day();
  call.out().tuple(Digits(microseconds / 1'000'000), Digits(microseconds % 1'000'000));
  return {};
}

}  // namespace keel::kernel

#include "abi/tables.hpp"
#include "config/rewrite.hpp"

namespace keel::kernel {
namespace {

using Callback = void (*)(void*);

void run_in_background(keel_host* host, Callback work, Callback done, void* context) noexcept {
  Module& module = Module::of(host);
  if (!module.worker) module.worker = std::make_unique<Worker>(server().poller);
  ++module.jobs;
  module.worker->submit({.work = [=] { work(context); },
                         .done =
                             [=, &module] {
                               --module.jobs;
                               if (done != nullptr) done(context);
                             }});
}

Result<> change_setting(Bytes name, Bytes text) {
  const Settings::Change change{server().settings.find(name), text};
  if (change.setting == nullptr ||
      has(*change.setting, KEEL_SETTING_FIXED | KEEL_SETTING_ENTRIES)) {
    return fail("ERR '{}' is not a setting that can change", name);
  }
  return server().settings.change({&change, 1});
}

}  // namespace

constinit const keel_loop_api kLoopApi{
    .size = sizeof(keel_loop_api),
    .now = [](keel_host*) noexcept { return server().clock.now(); },
    .uptime = [](keel_host*) noexcept { return server().clock.uptime(); },
    .start_timer =
        [](keel_host* host, int64_t delay, Callback fire, void* context) noexcept {
          return server().timers.start(delay, {fire, context, &Module::of(host)});
        },
    .cancel_timer = [](keel_host*, uint64_t timer) noexcept { server().timers.cancel(timer); },
    .watch =
        [](keel_host* host, int descriptor, uint32_t events, Poller::Callback ready, void* context,
           keel_error* error) noexcept {
          const Poller::Watch watch{events & ~KEEL_WHILE_BUSY, (events & KEEL_WHILE_BUSY) != 0,
                                    ready, context, &Module::of(host)};
          return to_abi(server().poller.watch(descriptor, watch), error);
        },
    .run_in_background = run_in_background,
    .serve_others = [](keel_host*) noexcept { return server().serve_others(); },
};

constinit const keel_server_api kServerApi{
    .size = sizeof(keel_server_api),
    .state =
        [](keel_host*) noexcept {
          return server().situation.state | (server().situation.busy ? KEEL_STATE_BUSY : 0);
        },
    .set_state = [](keel_host* host, uint32_t state,
                    bool on) noexcept { server().set_state(Module::of(host), state, on); },
};

constinit const keel_settings_api kSettingsApi{
    .size = sizeof(keel_settings_api),
    .get =
        [](keel_host* host, keel_bytes name, keel_bytes* text) noexcept {
          const keel_setting* setting = server().settings.find(from_abi(name));
          if (setting != nullptr) *text = to_abi(Module::of(host).lent_text = value_of(*setting));
          return setting != nullptr;
        },
    .number = [](keel_host*, keel_bytes name) noexcept -> const int64_t* {
      const keel_setting* setting = server().settings.find(from_abi(name));
      return setting != nullptr ? setting->number : nullptr;
    },
    .set =
        [](keel_host*, keel_bytes name, keel_bytes text, keel_error* error) noexcept {
          return to_abi(change_setting(from_abi(name), from_abi(text)), error);
        },
    .rewrite =
        [](keel_host*, keel_error* error) noexcept {
          return to_abi(rewrite_file(server().configuration, server().settings), error);
        },
};

constinit const keel_info_api kInfoApi{
    .size = sizeof(keel_info_api),
    .read =
        [](keel_host*, keel_bytes selector,
           void (*visit)(void*, keel_bytes, keel_bytes, keel_bytes), void* context) noexcept {
          for (const auto& [title, fields] : server().info.gather(Args(&selector, 1))) {
            for (const auto& [name, value] : fields) {
              visit(context, to_abi(title), to_abi(name), to_abi(value));
            }
          }
        },
};

constinit const keel_listeners_api kListenersApi{
    .size = sizeof(keel_listeners_api),
    .listen =
        [](keel_host*, const keel_transport* transport, uint16_t port, keel_error* error) noexcept {
          return to_abi(server().listeners.listen(transport, port), error);
        },
};

Binding::Binding(Server& server, Registry& registry) {
  bound = &server;
  choose_hash_secret();
  const auto offer = [&registry](const char* id, const auto& table) {
    static_cast<void>(registry.add(id, {&table, nullptr}));
  };
  offer(KEEL_CALLS_API, kCallsApi);
  offer(KEEL_CLIENTS_API, kClientsApi);
  offer(KEEL_COMMANDS_API, kCommandsApi);
  offer(KEEL_COMPACTION_API, kCompactionApi);
  offer(KEEL_EFFECTS_API, kEffectsApi);
  offer(KEEL_EVENTS_API, kEventsApi);
  offer(KEEL_HOOKS_API, kHooksApi);
  offer(KEEL_INFO_API, kInfoApi);
  offer(KEEL_KEYSPACE_API, kKeyspaceApi);
  offer(KEEL_LISTENERS_API, kListenersApi);
  offer(KEEL_LOOP_API, kLoopApi);
  offer(KEEL_MEMORY_API, kMemoryApi);
  offer(KEEL_PARKING_API, kParkingApi);
  offer(KEEL_PARTITIONS_API, kPartitionsApi);
  offer(KEEL_PEERS_API, kPeersApi);
  offer(KEEL_SERVER_API, kServerApi);
  offer(KEEL_SETTINGS_API, kSettingsApi);
  offer(KEEL_SNAPSHOT_API, kSnapshotApi);
  offer(KEEL_TRANSIENT_MEMORY_SERVICE, kPendingMemory);
}

}  // namespace keel::kernel

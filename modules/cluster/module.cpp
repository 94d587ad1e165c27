// Puts the parts together.
//
//   the protocol     machine -> membership, gossip, health, ownership, election, handover,
//                    replica_migration -> step -> state -> node, message, slots
//   its surroundings driver -> bus -> channel;  driver -> nodes_file, duties -> slot_keys
//   clients          router -> redirection;  single_database;  the queries and the orders
#include "keel/services/debug.h"
#include "keel/services/slots.h"
#include "router.hpp"
#include "single_database.hpp"

namespace keel::cluster {
namespace {

constexpr keel_slots_service kSlotsService{
    sizeof(keel_slots_service), [](keel_bytes key) noexcept { return slot_of(from_abi(key)); }};

class Cluster {
 public:
  void describe(Manifest& manifest) {
    settings_.describe(manifest);
    services_.describe(manifest);
    router_.describe(manifest);
    single_database_.describe(manifest);
    for (const Commands commands : {queries(), topology_queries(), slot_orders(), node_orders()}) {
      manifest.commands(commands, &mode_);
    }
    manifest.commands_as(KEEL_DEBUG_COMMAND, debug_commands(), &mode_);
    manifest.offer(KEEL_SLOTS_SERVICE, &kSlotsService);
    manifest.add(listener_, server_info_, cluster_info_, clients_info_, memory_info_);
  }

  Result<> start() {
    if (!*settings_.is_enabled) return {};
    auto driver = std::make_unique<Driver>(settings_, services_);
    KEEL_TRY(driver->start());
    mode_.driver = std::move(driver);
    router_.start();
    single_database_.start();
    return {};
  }

  Result<> ready() const { return mode_.driver ? SlotKeys::check_other_databases() : Result<>(); }

  void stop() {
    flush();
    router_.stop();
    mode_.driver.reset();
  }

 private:
  void flush() const {
    if (mode_.driver) mode_.driver->flush();
  }

  Result<> apply_settings() const {
    if (mode_.driver) mode_.driver->command([this](Step&) { mode_.driver->apply_settings(); });
    return {};
  }

  Settings settings_{[this] { return apply_settings(); }};
  Services services_;
  Mode mode_;
  Router router_{mode_};
  SingleDatabase single_database_{services_};

  ServerListener listener_{{.turn_ending = [this] { flush(); }}};
  InfoSource server_info_{{.section = "Server", .write = [this](Fields fields) {
                             if (mode_.driver) fields.set("redis_mode", "cluster");
                           }}};
  InfoSource cluster_info_{{.section = "Cluster", .write = [this](Fields fields) {
                              fields.set("cluster_enabled", mode_.driver != nullptr);
                            }}};
  InfoSource clients_info_{{.section = "Clients", .write = [this](Fields fields) {
                              fields.set("cluster_connections",
                                         mode_.driver ? mode_.driver->bus.size() : 0);
                            }}};
  InfoSource memory_info_{{.section = "Memory", .write = [this](Fields fields) {
                             fields.set("mem_cluster_links",
                                        mode_.driver ? mode_.driver->bus.memory() : 0);
                           }}};
};

}  // namespace
}  // namespace keel::cluster

KEEL_MODULE(keel::cluster::Cluster, "cluster",
            "Spreads the keys over many servers, on Redis Cluster's own bus.");

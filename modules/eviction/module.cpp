// A gate, armed while there is a limit, makes room before each unit and refuses the commands that
// would add data when there is none.
#include "keel/module.hpp"

#include "client_limit.hpp"
#include "client_modes.hpp"
#include "keel/log.hpp"
#include "keel/reloading.hpp"
#include "key_limit.hpp"

namespace keel::eviction {
namespace {

constexpr Bytes kOutOfMemory = "OOM command not allowed when used memory > 'maxmemory'.";

class Eviction {
 public:
  void describe(Manifest& manifest) {
    manifest.add(maxmemory_, policy_, maxmemory_clients_, gate_, server_listener_,
                 reload_listener_);
    stamps_.describe(manifest);
    keys_.describe(manifest);
    clients_.describe(manifest);
    client_modes_.describe(manifest);
  }

  Result<> start() { return configure(); }
  static void stop() { ClientModes::stop(); }

 private:
  Result<> configure() {
    const Policy& policy = kPolicies.at(*policy_);
    const size_t client_limit = allowance_.bytes(*maxmemory_);
    stamps_.serve(policy.order);
    keys_.configure(*maxmemory_, policy);
    clients_.configure(client_limit);
    gate_.arm(*maxmemory_ != 0 || client_limit != 0);
    if (const size_t used = api.memory->used(); *maxmemory_ != 0 && used > *maxmemory_) {
      log::warning("maxmemory is {} but {} are in use; the policy {} takes effect at once",
                   format_size(*maxmemory_), format_size(used), policy.name);
    }
    return {};
  }

  // A setting that `configure` acts on.
  SettingSpec applied(SettingSpec spec) {
    spec.apply = [this] { return configure(); };
    spec.apply_group = "eviction";
    return spec;
  }

  Result<std::string> parse_allowance(Bytes text) {
    allowance_ = KEEL_TRY(Allowance::parse(text));
    return allowance_.text();
  }

  // A unit is judged by the memory that it found when it began. Queued commands were judged with
  // their EXEC, and a script waives the flag once it must not be stopped.
  Result<Verdict> check(const Call& call) {
    const keel_origin origin = call.abi()->origin;
    if (origin == KEEL_FROM_QUEUE || call.is_replayed() || server_is(KEEL_STATE_BUSY)) {
      return Verdict::kPass;
    }
    const bool adds_data = (call.abi()->flags & kDenyOom) != 0;
    // An internal client's command may be nested in another's unit.
    if (origin == KEEL_FROM_CLIENT && (call.client()->flags & KEEL_CLIENT_INTERNAL) == 0) {
      clients_.check();
      keys_.make_room(adds_data);
    }
    if (adds_data && keys_.is_full()) return fail(kOutOfMemory);
    return Verdict::kPass;
  }

  Result<> may_leave(keel_departure departure) const {
    if (departure == KEEL_RELOADING || (*maxmemory_ == 0 && *maxmemory_clients_ == "0")) return {};
    return fail("memory would be left without its limit; set maxmemory and maxmemory-clients to 0");
  }

  void upkeep() {
    clients_.survey();
    keys_.upkeep();
  }

  void end_turn() {
    clients_.end_turn();
    transient_.end_turn();
  }

  Stamps stamps_;
  TransientMemory transient_;
  KeyLimit keys_{stamps_, transient_};
  ClientLimit clients_{[this] { return api.memory->used() + keys_.bytes_freed(); }, transient_};
  ClientModes client_modes_;
  Allowance allowance_;

  SizeSetting maxmemory_{applied({.name = "maxmemory",
                                  .initial = "0",
                                  .summary = "How much memory the server may use; 0 for any."})};
  ChoiceSetting<size_t> policy_{applied({.name = "maxmemory-policy",
                                         .initial = "noeviction",
                                         .summary = "Which keys are evicted at maxmemory.",
                                         .choices = kPolicyNames})};
  TextSetting maxmemory_clients_{
      applied({.name = "maxmemory-clients",
               .initial = "0",
               .summary = "What all clients may hold, as a size or a percentage; 0 for any.",
               .parse = [this](Bytes text) { return parse_allowance(text); }})};

  Gate gate_{{.stage = KEEL_STAGE_MEMORY, .check = [this](Call& call) { return check(call); }}};
  ReloadListener reload_listener_{
      {.may_leave = [this](keel_departure departure) { return may_leave(departure); }}};
  ServerListener server_listener_{
      {.upkeep = [this] { upkeep(); }, .turn_ending = [this] { end_turn(); }}};
};

}  // namespace
}  // namespace keel::eviction

KEEL_MODULE(keel::eviction::Eviction, "eviction", "Limits on the memory of keys and of clients.");

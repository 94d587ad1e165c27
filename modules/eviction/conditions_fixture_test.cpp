// A module for the tests. It brings about, for as long as a test wants, the conditions that
// loading, replication and slow freeing do.
#include <atomic>

#include "keel/memory.hpp"
#include "keel/module.hpp"

namespace keel {
namespace {

std::atomic<bool> is_thawed = false;

// A value of a megabyte, which is freed in the background, and only after THAW.
struct Iceberg : Key {
  static constexpr TypeTraits kTraits{.name = "iceberg"};
  static constexpr size_t kBytes = 1 << 20;

  static const char* encoding(Value /*value*/) { return "ice"; }
  static void digest(Value /*value*/, Digest /*digest*/) {}
  static size_t effort(Value /*value*/) { return kBytes; }
  static size_t memory(Value /*value*/, size_t /*samples*/) { return kBytes; }
  static void clone(Value value) { value.set_box(allocate(kBytes)); }
  static void release(Value value) {
    is_thawed.wait(false);
    keel::release(value.box<void>());
  }
};

Result<> add_iceberg(Call& call) {
  Key key = call.edit_key(1);
  store(key.create(kTypeOf<Iceberg>, kBoxed, sizeof(void*)), allocate(Iceberg::kBytes));
  return call.reply(kOk);
}

// Takes KEEL_STATE_* bits, and 1 or 0.
Result<> set_state(Call& call) {
  const int64_t states = KEEL_TRY(call.integer(1));
  api.server->set_state(api.host, states, call[2] == "1");
  return call.reply(kOk);
}

Result<> become_follower(Call& call) {
  api.clients->set_class(call.client(), KEEL_CLIENT_FOLLOWER);
  return call.reply(kOk);
}

struct Conditions {
  static void describe(Manifest& manifest) {
    constexpr auto kThaw = [](Call& call) { return stop(), call.reply(kOk); };
    static constexpr std::array kCommands{
        Command{.name = "iceberg", .run = add_iceberg, .arity = 2},
        Command{.name = "thaw", .run = kThaw, .arity = 1},
        Command{.name = "setstate", .run = set_state, .arity = 3, .flags = kLoading},
        Command{.name = "follow", .run = become_follower, .arity = 1},
    };
    manifest.commands(kCommands);
    manifest.type<Iceberg>();
    is_thawed = false;
  }

  static void stop() {
    is_thawed = true;
    is_thawed.notify_all();
  }
};

}  // namespace
}  // namespace keel

KEEL_MODULE(keel::Conditions, "conditions", "Brings about rare conditions.");

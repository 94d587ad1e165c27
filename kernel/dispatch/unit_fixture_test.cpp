// A module for the tests of long units. Its memory gate always refuses.
#include "keel/hooks.hpp"
#include "keel/module.hpp"

namespace keel {
namespace {

// Runs its arguments as a command that may use memory, then serves the other clients once.
Result<> interrupted(Call& call) {
  run_command(call.client(), call.args_from(1), call.out().abi(), KEEL_FROM_PROGRAM, nullptr,
              kDenyOom);
  api.loop->serve_others(api.host);
  return {};
}

Result<> is_busy(Call& call) { return call.reply(server_is(KEEL_STATE_BUSY)); }

struct UnitFixture {
  void describe(Manifest& manifest) {
    static constexpr std::array kCommands{
        Command{.name = "interrupted", .run = interrupted, .arity = -2},
        Command{.name = "isbusy", .run = is_busy, .arity = 1},
    };
    manifest.commands(kCommands);
    manifest.add(gate);
  }

  Result<> start() const {
    gate.arm();
    return {};
  }

  Gate gate{{.stage = KEEL_STAGE_MEMORY,
             .any_flags = kDenyOom,
             .check = [](Call& /*call*/) -> Result<Verdict> { return fail("OOM full"); }}};
};

}  // namespace
}  // namespace keel

KEEL_MODULE(keel::UnitFixture, "unit_fixture", "Runs long units.");

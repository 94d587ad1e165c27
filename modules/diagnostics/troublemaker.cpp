// For tests: a module that is slow, crashes, and gives INFO awkward figures.
#include <climits>

#include "keel/hooks.hpp"
#include "keel/loop.hpp"
#include "keel/module.hpp"
#include "keel/services/latency.h"

namespace keel::diagnostics {
namespace {

int descend(int depth) {
  volatile const int kept = depth;
  return depth == INT_MAX ? 0 : descend(depth + 1) ^ kept;
}

Result<> spike(Call& call) {
  const auto* latency = find_table<keel_latency_service>(KEEL_LATENCY_SERVICE);
  latency->report(latency->context, to_abi(call[1]), KEEL_TRY(call.integer(2)));
  return call.reply(kOk);
}

Result<> overflow(Call& call) {
  if (!is_word(call[1], "background")) return call.reply(descend(0));
  run_in_background([] { descend(0); });
  return call.reply(kOk);
}

Result<> pretend_to_load(Call& call) {
  api.server->set_state(api.host, KEEL_STATE_LOADING, true);
  while (api.loop->serve_others(api.host)) {
  }
  return call.reply(kOk);
}

void write_figures(Fields fields) {
  fields.set("Wait-Time.ms", 1500);
  fields.set("wait_time_ms", 7);
  fields.set("retry_count", 3);
  fields.set("motto", "say \"hi\"\\\n\xff");
  fields.set("queue\"0", "depth=4,state=open");
}

constexpr std::array kCommands{
    Command{.name = "trouble.spike",
            .run = spike,
            .arity = 3,
            .usage = "event milliseconds",
            .summary = "Reports to the latency monitor."},
    Command{.name = "trouble.load",
            .run = pretend_to_load,
            .arity = 1,
            .summary = "Loads nothing until the server shuts down."},
    Command{.name = "trouble.overflow",
            .run = overflow,
            .arity = 2,
            .usage = "MAIN | BACKGROUND",
            .summary = "Overflows a thread's stack."},
};

struct Troublemaker {
  void describe(Manifest& manifest) {
    manifest.commands(kCommands);
    manifest.add(info);
  }

  InfoSource info{{.section = "Trouble", .write = write_figures}};
};

}  // namespace
}  // namespace keel::diagnostics

KEEL_MODULE(keel::diagnostics::Troublemaker, "troublemaker", "Gives diagnostics something to see.");

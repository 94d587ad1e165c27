// The subcommands of DEBUG with which tests disturb the bus.
#include "mode.hpp"

namespace keel::cluster {
namespace {

Result<> ignore_kind(Driver& driver, Call& call) {
  driver.ignored_kind = KEEL_TRY(call.integer(2));
  return call.reply(kOk);
}

Result<> kill_links(Driver& driver, Call& call) {
  if (!is_word(call[2], "kill")) return fail(kSyntaxError);
  const Node* only =
      is_word(call[4], "all") ? nullptr : KEEL_TRY(named_node(driver.state, call[4]));
  const bool outbound = is_word(call[3], "to") || is_word(call[3], "all");
  const bool inbound = is_word(call[3], "from") || is_word(call[3], "all");
  if (!outbound && !inbound) return fail("ERR Unknown direction {}", call[3].substr(0, 128));
  driver.command([&](Step& step) {
    for (const Node* node : step.state.nodes) {
      if (only != nullptr && node != only) continue;
      if (outbound) step.hang_up(node->outbound);
      if (inbound) step.hang_up(node->inbound);
    }
  });
  return call.reply(kOk);
}

constexpr std::array kCommands{
    Command{.name = "drop-cluster-packet-filter",
            .run = kClustered<ignore_kind>,
            .arity = 3,
            .usage = "type",
            .summary = "Ignores the bus's messages of one type; -1 for none."},
    Command{.name = "clusterlink",
            .run = kClustered<kill_links>,
            .arity = 5,
            .usage = "KILL TO|FROM|ALL node|ALL",
            .summary = "Closes links of the bus."},
};

}  // namespace

Commands debug_commands() { return kCommands; }

}  // namespace keel::cluster

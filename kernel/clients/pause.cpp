#include "clients/pause.hpp"

#include "keel/module.hpp"
#include "keel/timeout.hpp"

namespace keel::kernel {

Pause::Pause(const Situation& situation, const Clock& clock, Clients& clients, Parking& parking)
    : situation_(situation), clock_(clock), clients_(clients), parking_(parking) {}

// Whoever is still held back parks again.
void Pause::refresh() {
  gate_.arm(situation_.is(KEEL_STATE_WRITES_PAUSED));
  for (const uint64_t id : std::exchange(waiting_, {})) {
    if (const Client* client = clients_.find(id)) parking_.wake(*client);
  }
}

void Pause::end_if_due() {
  if (timer_.is_running() && clock_.uptime() >= ends_at_) end();
}

// A pause during a pause can only make it longer or stricter.
Result<> Pause::pause(Call& call) {
  if (call.size() > 4) return call.misused_subcommand();
  const bool everything = call.size() == 3 || is_word(call[3], "all");
  if (!everything && !is_word(call[3], "write")) {
    return fail("ERR CLIENT PAUSE mode must be WRITE or ALL");
  }
  const int64_t timeout = KEEL_TRY(to_millisecond_timeout(call[2], call.now()));

  holds_everything_ = holds_everything_ || everything;
  ends_at_ = std::max(ends_at_, clock_.uptime() + timeout);
  timer_.start(ends_at_ - clock_.uptime());
  api.server->set_state(api.host, KEEL_STATE_WRITES_PAUSED, true);
  return call.reply(kOk);
}

Result<> Pause::unpause(Call& call) {
  end();
  return call.reply(kOk);
}

void Pause::end() {
  timer_.cancel();
  holds_everything_ = false;
  ends_at_ = 0;
  api.server->set_state(api.host, KEEL_STATE_WRITES_PAUSED, false);
}

Verdict Pause::hold(Call& call) {
  const bool may_write = (call.abi()->flags & (kWrite | kMayReplicate)) != 0;
  const bool is_exempt = call.client()->client_class == KEEL_CLIENT_FOLLOWER;
  if (is_exempt || !(holds_everything_ || may_write) || !call.park({})) return Verdict::kPass;
  waiting_.push_back(call.client()->id);
  return Verdict::kHandled;
}

void Pause::describe(Manifest& manifest) {
  constexpr uint32_t kFlags = kAdmin | kNoScript | kLoading | kStale;
  static constexpr std::array kCommands{
      Command{.name = "client|pause",
              .run = method<&Pause::pause>,
              .arity = -3,
              .flags = kFlags,
              .usage = "milliseconds [WRITE | ALL]",
              .summary = "Holds back all commands, or only writes, for a while."},
      Command{.name = "client|unpause",
              .run = method<&Pause::unpause>,
              .arity = 2,
              .flags = kFlags,
              .summary = "Ends a pause early."},
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_CONNECTION);
  manifest.add(gate_);
}

}  // namespace keel::kernel

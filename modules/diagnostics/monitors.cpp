#include "monitors.hpp"

#include <ctime>

#include "keel/text.hpp"

namespace keel::diagnostics {
namespace {

// A script has to be shown before the commands that it runs, which is why it is flagged to be
// skipped afterwards. Nothing else is shown that early: secrets are not redacted yet.
bool runs_script(const keel_call& call) {
  return (call.flags & kSkipMonitor) != 0 &&
         (call.command->categories & KEEL_CATEGORY_SCRIPTING) != 0;
}

std::string source_of(const keel_call& call) {
  if (call.origin == KEEL_FROM_PROGRAM) return "lua";
  const Bytes address = from_abi(call.client->address);
  constexpr Bytes kNoPort = ":0";
  if (!address.ends_with(kNoPort)) return std::string(address);
  return fmt::format("unix:{}", address.substr(0, address.size() - kNoPort.size()));
}

}  // namespace

Result<> Monitors::monitor(Call& call) {
  if (call.abi()->origin != KEEL_FROM_CLIENT) {
    return fail("ERR MONITOR isn't allowed for DENY BLOCKING client");
  }
  enrol(call.client(), true);
  return call.reply(kOk);
}

void Monitors::enrol(keel_client* client, bool is_monitor) {
  const bool changed = is_monitor ? clients_.insert(client).second : clients_.erase(client) > 0;
  if (!changed) return;
  api.clients->set_flags(client, KEEL_CLIENT_NO_TIMEOUT, is_monitor);
  keyspace_gate_.arm_for(client, is_monitor);
  observer_.arm(!clients_.empty());
}

void Monitors::close_all() {
  while (!clients_.empty()) {
    keel_client* client = *clients_.begin();
    enrol(client, false);
    api.clients->close(client, true);
  }
}

void Monitors::on_start(const keel_call& call) const {
  if (runs_script(call)) show(call);
}

void Monitors::on_finish(const keel_report& report) const {
  if (report.outcome != KEEL_REFUSED && (report.call->flags & kSkipMonitor) == 0) {
    show(*report.call);
  }
}

void Monitors::show(const keel_call& call) const {
  if (call.resumed || (call.flags & kAdmin) != 0 || is_loaded(call)) return;
  timespec time{};
  clock_gettime(CLOCK_REALTIME, &time);
  std::string line = fmt::format("+{}.{:06} [{} {}]", time.tv_sec, time.tv_nsec / 1000,
                                 call.client->db, source_of(call));
  for (const Bytes arg : Args(call.args, call.count)) {
    line += ' ';
    line += quote(arg);
  }
  line += "\r\n";
  for (keel_client* client : clients_) api.clients->send(client, to_abi(line));
}

void Monitors::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "monitor",
              .run = method<&Monitors::monitor>,
              .arity = 1,
              .flags = kAdmin | kNoScript | kLoading | kStale,
              .summary = "Has this connection sent a line for each command that the server runs."},
  };
  manifest.commands(kCommands, this);
  manifest.add(observer_, keyspace_gate_, listener_);
}

}  // namespace keel::diagnostics

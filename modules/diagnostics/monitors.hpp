// MONITOR: clients that are sent a line for each command that runs. Without any it costs nothing.
#pragma once

#include <set>

#include "keel/hooks.hpp"
#include "keel/module.hpp"

namespace keel::diagnostics {

// Whether the call reads stored data back, and so is nobody's command.
inline bool is_loaded(const keel_call& call) {
  return (call.client->flags & KEEL_CLIENT_REPLAYS) != 0 && server_is(KEEL_STATE_LOADING);
}

class Monitors {
 public:
  void describe(Manifest& manifest);

  // A monitor that stayed connected would take the silence for an idle server.
  void close_all();

 private:
  Result<> monitor(Call& call);
  void enrol(keel_client* client, bool is_monitor);

  void on_start(const keel_call& call) const;
  void on_finish(const keel_report& report) const;
  void show(const keel_call& call) const;

  std::set<keel_client*, std::less<>> clients_;

  Observer observer_{{.starting = [this](const keel_call* call) { on_start(*call); },
                      .finished = [this](const keel_report* report) { on_finish(*report); }}};
  Gate keyspace_gate_{{.stage = KEEL_STAGE_MODE,
                       .any_flags = kWrite | kReadOnly | kMayReplicate,
                       .check = [](Call& /*call*/) -> Result<Verdict> {
                         return fail("ERR Replica can't interact with the keyspace");
                       }}};
  ClientListener listener_{{.closed = [this](keel_client* client) { enrol(client, false); },
                            .reset = [this](keel_client* client) { enrol(client, false); },
                            .describe =
                                [this](const keel_client* client, Fields columns) {
                                  if (clients_.contains(client)) columns.set("flags", "O");
                                }}};
};

}  // namespace keel::diagnostics

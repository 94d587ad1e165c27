// Runs one call: gates, the handler, its effect, observers.
#pragma once

#include "clients/client.hpp"
#include "dispatch/command_table.hpp"
#include "dispatch/effects.hpp"
#include "loader/module_index.hpp"
#include "loop/clock.hpp"

namespace keel::kernel {

// Effects and modules go by the declared names.
inline Naming naming_of(const Client& client) {
  return client.is(KEEL_CLIENT_INTERNAL | KEEL_CLIENT_REPLAYS) ? Naming::kDeclared
                                                               : Naming::kClients;
}

class Dispatcher {
 public:
  struct Request {
    Args args;
    const CommandEntry* command;  // null if it is unknown
    keel_writer* reply;
    keel_origin origin = KEEL_FROM_CLIENT;
    bool resumed = false;
    uint32_t waived_flags = 0;
  };

  Dispatcher(Situation& situation, Clock& clock, const CommandTable& commands, const Hooks& hooks,
             Effects& effects, const ModuleIndex& index)
      : situation_(situation),
        clock_(clock),
        commands_(commands),
        hooks_(hooks),
        effects_(effects),
        index_(index) {}

  keel_outcome execute(Client& client, const Request& request);

  // For calls that run back to back, where one reading of the clock ends a call and starts the
  // next: `begin_series`, then `execute_in_series` for each.
  void begin_series();
  keel_outcome execute_in_series(Client& client, const Request& request);

  // Ends a parked call with what `answer` writes, in place of its gates and its handler.
  void conclude(Client& client, const Request& request,
                const std::function<void(Invocation&)>& answer);

  // Answers a request with this error, as a gate would.
  void refuse(Client& client, const Request& request, Bytes error);

  void fail(Invocation& call, Bytes error);

  struct Counts {
    uint64_t commands = 0;
    uint64_t errors = 0;
    uint64_t ticks = 0;  // spent in units
  };
  const Counts& counts() const { return counts_; }
  void count_error() { ++counts_.errors; }
  void reset_counts() { counts_ = {}; }

 private:
  class Frame;

  keel_outcome dispatch(Client& client, const Request& request, uint64_t started);
  keel_outcome dispatch_renamed(Client& client, Request request, uint64_t started);
  keel_outcome run(Client& client, const Request& request, uint64_t started);
  bool passes_gates(Invocation& call, uint64_t gates, uint32_t waived_flags) const;
  keel_outcome refuse(Invocation& call, Client& client);
  keel_outcome finish(Invocation& call, Client& client, uint64_t started);
  void report(Invocation& call, uint64_t observers, keel_outcome outcome, uint64_t ticks) const;
  std::string explain_unknown(Args args) const;

  Situation& situation_;
  Clock& clock_;
  const CommandTable& commands_;
  const Hooks& hooks_;
  Effects& effects_;
  const ModuleIndex& index_;
  uint64_t last_ticks_ = 0;
  Counts counts_;
};

}  // namespace keel::kernel

// Decides whether this node serves a command, or where its client should go instead.
#pragma once

#include "keel/hooks.hpp"
#include "mode.hpp"

namespace keel::cluster {

class Router {
 public:
  explicit Router(Mode& mode) : mode_(mode) {}

  void describe(Manifest& manifest);
  void start() const { gate_.arm(); }
  void stop() const;

 private:
  Result<Verdict> route(const Call& call) const;
  Result<> ask(Call& call) const;
  void end_asking(const keel_report& report) const;
  void forget(keel_client* client) const;

  Mode& mode_;
  Gate gate_{{.stage = KEEL_STAGE_ROUTE, .check = [this](Call& call) { return route(call); }}};

  // Armed for a client that has sent ASKING.
  Observer asking_{{.finished = [this](const keel_report* report) { end_asking(*report); }}};

  ClientListener clients_{{.closed = [this](keel_client* client) { forget(client); },
                           .reset = [this](keel_client* client) { forget(client); },
                           .describe = describe_client}};

  static void describe_client(const keel_client* client, Fields columns);
};

}  // namespace keel::cluster

// Has a shutdown wait, with writes paused, until the replicas have all that this server has.
#pragma once

#include "replicas.hpp"
#include "write_pause.hpp"

namespace keel::replication {

class ShutdownDelay {
 public:
  ShutdownDelay(const History& history, Replicas& replicas, WritePause& pause);

  void describe(Manifest& manifest) { manifest.add(listener_); }

 private:
  bool is_needed();
  void end();
  bool is_behind(const Replica& replica) const;

  const History& history_;
  Replicas& replicas_;
  WritePause& pause_;
  bool is_waiting_ = false;
  int64_t goal_ = 0;  // the offset at which writes were paused
  ServerListener listener_;
};

}  // namespace keel::replication

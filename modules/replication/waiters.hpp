// WAIT, and the replicas' part in WAITAOF: clients that wait until enough replicas have their
// writes.
#pragma once

#include <map>

#include "replicas.hpp"

namespace keel::replication {

class Waiters {
 public:
  enum class Goal : uint8_t { kApplied, kDurable };

  Waiters(const History& history, Replicas& replicas) : history_(history), replicas_(replicas) {}

  void describe(Manifest& manifest);

  // How many replicas have brought the client's writes that far.
  size_t count(const keel_client* client, Goal goal) const;

  // Wakes the client's parked call once `wanted` have.
  void add(keel_client* client, Goal goal, size_t wanted);

  // A replica has acknowledged.
  void check();

  // Whether another module's call is parked until replicas have its writes on their disks.
  bool is_awaited_for_durability() const;

 private:
  struct Waiter {
    keel_client* client;
    Goal goal;
    size_t wanted;
  };

  Result<> wait(Call& call);
  Result<> reply(Call& call) const { return call.reply(count(call.client(), Goal::kApplied)); }

  const History& history_;
  Replicas& replicas_;
  std::map<uint64_t, Waiter> waiters_;  // by client id
  ClientListener listener_{{.closed = [this](keel_client* client) { waiters_.erase(client->id); }}};
};

}  // namespace keel::replication

// What a replica says to its primary: REPLCONF, PSYNC and SYNC.
#pragma once

#include "failover.hpp"
#include "waiters.hpp"

namespace keel::replication {

class SyncCommands {
 public:
  SyncCommands(Context& context, Replicas& replicas, Waiters& waiters, const PrimaryLink& link,
               Role& role, Failover& failover);

  void describe(Manifest& manifest);
  static void stop();

 private:
  Result<> replconf(Call& call);
  Result<> psync(Call& call);
  Result<> sync(Call& call);

  void acknowledge(const keel_client* client, Args words);
  Result<> take_over(Bytes id);
  Result<> check_available() const;

  Context& context_;
  Replicas& replicas_;
  Waiters& waiters_;
  const PrimaryLink& link_;
  Role& role_;
  Failover& failover_;
  ClientListener listener_;
};

}  // namespace keel::replication

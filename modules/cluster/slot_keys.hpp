// The keys of each slot. A node uses database 0 alone, and a slot is a partition of it.
#pragma once

#include "services.hpp"
#include "step.hpp"

namespace keel::cluster {

class SlotKeys {
 public:
  explicit SlotKeys(const Services& services) : services_(services) {}

  // Before there is any key.
  Result<> divide() const;

  static size_t total() { return api.keyspace->count(api.host, 0).keys; }
  size_t count(Slot slot) const { return services_.partitions->count(api.host, 0, slot); }
  std::vector<std::string> list(Slot slot, size_t most) const;

  // Here, in the log and on the replicas.
  void drop(Slot slot) const;

  // Accounts for the stored keys of slots that are not this primary's: it takes a slot that nobody
  // has, and marks any other as being imported, so that `redis-cli --cluster fix` finds them.
  void adopt_strays(Step& step) const;

  static Result<> check_other_databases();

 private:
  const Services& services_;
};

}  // namespace keel::cluster

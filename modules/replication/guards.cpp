#include "guards.hpp"

namespace keel::replication {
namespace {

// A transaction that was let in runs whole.
Result<Verdict> refuse_while_stale(Call& call) {
  if (call.is_replayed() || call.abi()->origin == KEEL_FROM_QUEUE) return Verdict::kPass;
  return fail("MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.");
}

}  // namespace

Guards::Guards(const Settings& settings, const Replicas& replicas, const PrimaryLink& link,
               LocalDeadlines& local_deadlines)
    : settings_(settings),
      replicas_(replicas),
      link_(link),
      local_deadlines_(local_deadlines),
      stale_({.stage = KEEL_STAGE_AVAILABILITY, .no_flags = kStale, .check = refuse_while_stale}) {}

void Guards::refresh() {
  // Until a handover is agreed, writes are paused, and may yet be taken.
  const bool is_replica = link_.primary() && !link_.is_handing_over();
  stale_.arm(is_replica && !link_.is_up() && !*settings_.serves_stale_data);
  local_deadlines_.set_writable(is_replica && !*settings_.is_read_only);
  if (is_replica && *settings_.is_read_only) {
    write_stop_.impose("READONLY You can't write against a read only replica.");
  } else if (!is_replica && *settings_.greatest_lag > 0 &&
             std::cmp_less(replicas_.count_in_touch(), *settings_.least_replicas)) {
    write_stop_.impose("NOREPLICAS Not enough good replicas to write.");
  } else {
    write_stop_.lift();
  }
}

}  // namespace keel::replication

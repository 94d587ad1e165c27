#include "replica_migration.hpp"

#include <algorithm>

#include "ownership.hpp"

namespace keel::cluster {
namespace {

// After a failover, the other replicas of the shard need a moment to turn to the winner.
constexpr int64_t kOrphanDelay = 5000;

bool is_working(const Node* replica) { return !replica->has_failed(); }

size_t count_working(const Node& primary) {
  return std::ranges::count_if(primary.replicas, is_working);
}

// Returns one that has been an orphan for long enough, or null.
Node* track_orphans(Step& step) {
  Node* orphan = nullptr;
  for (Node* node : step.state.nodes) {
    if (!node->is_voter() || node->has_failed() || !node->wants_replicas ||
        count_working(*node) > 0) {
      node->orphaned_at.reset();
    } else if (!node->orphaned_at) {
      node->orphaned_at = step.now;
    } else if (step.has_passed(kOrphanDelay, *node->orphaned_at)) {
      orphan = node;
    }
  }
  return orphan;
}

// Of the working replicas of the primaries that have the most, the one with the least id; or null
// if it would leave too few behind.
const Node* find_spare(const State& state) {
  const Node* spare = nullptr;
  size_t most = 0;
  for (const Node* node : state.nodes) {
    const size_t count = node->is_primary() && !node->has_failed() ? count_working(*node) : 0;
    if (count <= state.policy.migration_barrier || count < most) continue;
    const Node* first = *std::ranges::find_if(node->replicas, is_working);
    if (count > most || first->id < spare->id) spare = first;
    most = count;
  }
  return spare;
}

}  // namespace

void tend_replica_migration(Step& step) {
  const State& state = step.state;
  Node* const orphan = track_orphans(step);
  if (orphan == nullptr || !state.is_up || !state.policy.allows_migration) return;
  if (find_spare(state) != state.myself) return;
  step.note("Migrating to orphaned master {}", orphan->title());
  follow(step, *orphan);
}

}  // namespace keel::cluster

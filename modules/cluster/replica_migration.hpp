// A primary that has lost all its replicas gets one from a primary that has the most. All replicas
// follow the same rule, so one of them moves without any being asked.
#pragma once

#include "step.hpp"

namespace keel::cluster {

void tend_replica_migration(Step& step);

}  // namespace keel::cluster

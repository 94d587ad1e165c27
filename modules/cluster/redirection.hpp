// The rules by which a command is served, redirected or refused.
#pragma once

#include "driver.hpp"

namespace keel::cluster {

// Fails with MOVED, ASK, TRYAGAIN, CROSSSLOT or CLUSTERDOWN unless this node is to run the call.
// The keys of an EXEC are those of its transaction.
Result<> check_route(const Driver& driver, const Call& call);

}  // namespace keel::cluster

// Elections. A replica of a failed primary asks the voters, the primaries that have slots, for a
// new epoch. Each votes once in an epoch, so only one replica can win it.
#pragma once

#include "step.hpp"

namespace keel::cluster {

// Plans, starts, repeats or drops this node's bid.
void tend_election(Step& step);

void take_vote_request(Step& step, const Node& candidate, const Header& header);
void take_vote(Step& step, const Node& voter, const Header& header);

}  // namespace keel::cluster

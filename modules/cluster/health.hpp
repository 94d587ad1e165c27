// Failure detection: a node is suspected by one, and has failed once most voters suspect it. And
// whether the cluster as a whole can serve.
#pragma once

#include "step.hpp"

namespace keel::cluster {

// Suspects the nodes that have not answered for the node timeout.
void tend_health(Step& step);

// The node has answered a ping.
void take_answer(Step& step, Node& node);

// `reporter` says whether `node` is silent.
void take_report(Step& step, Node& node, Node& reporter, bool is_silent);
void take_obituary(Step& step, const Node& sender, const Obituary& obituary);

// How many other voters have lately said that the node is silent.
size_t count_reports(const Step& step, const Node& node);

// Sets `is_up`.
void assess_cluster(Step& step);

}  // namespace keel::cluster

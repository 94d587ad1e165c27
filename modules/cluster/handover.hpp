// A manual failover, which loses no write: the primary pauses and tells its last offset, and the
// replica stands for election once it has reached that.
#pragma once

#include "step.hpp"

namespace keel::cluster {

enum class HandoverMode : uint8_t {
  kOrderly,
  kForce,     // without the primary
  kTakeover,  // and without an election
};

// This node must be a replica whose primary is known.
void begin_handover(Step& step, HandoverMode mode);

void tend_handover(Step& step);
void take_handover_request(Step& step, Node& sender);

// The sender has paused at the offset that it has just told.
void take_final_offset(Step& step, const Node& sender);

// Whether this node must take no writes.
inline bool is_handing_over(const State& state) {
  return state.handover && state.handover->successor != nullptr;
}

}  // namespace keel::cluster

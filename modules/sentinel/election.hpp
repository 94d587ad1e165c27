// Agreeing that a primary is down, and on who replaces it.
//
// A Sentinel votes once in an epoch, and tells or counts that vote only when it is on the disk. A
// leader needs a majority of all the Sentinels that it knows. Two majorities share a voter, so no
// epoch has two leaders.
#pragma once

#include "step.hpp"

namespace keel::sentinel {

void raise_epoch(Step& step, const Group& group, int64_t epoch);

// Asks the other Sentinels whether the primary is down and, in an election, for their votes.
void gather_opinions(Step& step, Group& group);
void take_opinion(Step& step, Node& peer, const Answer& answer);

// Drops the opinions that have come, and those that are on their way.
void forget_opinions(Group& group);

bool agrees(const State& state, const Node& peer, int64_t now);

// Judges whether a quorum sees the primary down.
void judge_primary(Step& step, Group& group);

// Votes for the first candidate of each epoch, which may be this Sentinel.
void consider_vote(Step& step, Group& group, const Vote& wanted);

// For another Sentinel's question: the group of that primary, if any, having considered the vote
// unless it is for "*".
const Group* answer_candidate(Step& step, const Address& primary, const Vote& wanted);

bool has_won(const State& state, const Group& group);

// The group's vote, if it may be told.
Vote durable_vote(const State& state, const Group& group);

}  // namespace keel::sentinel

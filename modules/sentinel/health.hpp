// Keeps in touch with each node, and judges whether it is down in this Sentinel's own view.
#pragma once

#include "step.hpp"

namespace keel::sentinel {

// Says the first words on a link that has just opened.
void introduce(Step& step, const Group& group, Node& node, Link& link);

// Dials, and sends whichever of PING, INFO and the hello is due.
void probe(Step& step, const Group& group, Node& node);

// Sends the hello now, to every node.
void announce_configuration(Step& step, Group& group);

void take_pong(Step& step, const Group& group, Node& node, const Answer& answer);

void judge(Step& step, const Group& group, Node& node);

}  // namespace keel::sentinel

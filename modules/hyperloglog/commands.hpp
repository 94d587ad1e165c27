#pragma once

#include "keel/command.hpp"

namespace keel::hyperloglog {

Commands commands();

// Feeds the same elements to both encodings and to plain registers. Fails if they come to differ,
// or if the estimate is far from the truth.
Result<> self_test();

}  // namespace keel::hyperloglog

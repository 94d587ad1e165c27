// The history of one kind of event: its worst duration in each of the latest seconds that had any.
#pragma once

#include <cstdint>
#include <deque>
#include <string>

#include "keel/bytes.hpp"

namespace keel::diagnostics {

struct Spike {
  int64_t unix_seconds;
  int64_t milliseconds;
};

class Spikes {
 public:
  void add(Spike spike);

  // The oldest first. These four need at least one spike.
  const std::deque<Spike>& history() const { return history_; }
  int64_t worst_ever() const { return worst_ever_; }

  // A bar for each spike, with its age written downwards beneath it.
  std::string graph(Bytes event, int64_t unix_seconds) const;

  // One line on their number, size and rate.
  std::string summary(int64_t unix_seconds) const;

 private:
  std::deque<Spike> history_;
  int64_t worst_ever_ = 0;
};

}  // namespace keel::diagnostics

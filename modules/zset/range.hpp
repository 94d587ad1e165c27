// Ranges of ranks, scores or names, as commands give them. In any one set, each is an Interval.
#pragma once

#include <variant>

#include "sorted_set.hpp"

namespace keel::zset {

enum class By : uint8_t { kRank, kScore, kName };

class Range {
 public:
  // The bounds come in the order of `direction`, and ranks count in it. Names are borrowed.
  static Result<Range> parse(By by, Bytes from, Bytes to,
                             Direction direction = Direction::kAscending);

  Range(Cut low, Cut high) : bounds_(Cuts{low, high}) {}

  Interval in(const SortedSet& set) const;

  // Whether that answer depends on how the set happens to be stored, as one by name does where the
  // scores differ. A copy of the set may then give another.
  bool depends_on_form(const SortedSet& set) const;

 private:
  struct Indexes {
    int64_t first;
    int64_t last;
    Direction direction;
  };
  struct Cuts {
    Cut low;
    Cut high;
  };

  explicit Range(Indexes indexes) : bounds_(indexes) {}

  std::variant<Indexes, Cuts> bounds_;
};

}  // namespace keel::zset

// The order of a sorted set, by score and then by name, and ways to point into it.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>

#include "keel/bytes.hpp"

namespace keel::zset {

enum class Direction : bool { kAscending, kDescending };

// The ranks from `begin` up to, but not including, `end`. Rank 0 has the lowest score.
struct Interval {
  size_t begin = 0;
  size_t end = 0;

  size_t size() const { return end - begin; }
  bool empty() const { return begin == end; }

  // Up to `count` of the ranks, after passing over `skip` of them in this direction.
  Interval slice(Direction direction, size_t skip, size_t count) const {
    skip = std::min(skip, size());
    count = std::min(count, size() - skip);
    const size_t first = direction == Direction::kAscending ? begin + skip : end - skip - count;
    return {first, first + count};
  }
};

// A place between two members, which need not exist. Its rank is the number of members before it.
class Cut {
 public:
  enum Side : bool { kBefore, kAfter };

  // Next to all the members with this score.
  static Cut at_score(double score, Side side) { return {kScore, score, {}, side}; }

  // Next to this name, in a set whose scores are all the same.
  static Cut at_name(Bytes name, Side side) { return {kName, 0, name, side}; }

  static Cut at_member(Bytes name, double score, Side side) { return {kBoth, score, name, side}; }

  bool is_at_name() const { return by_ == kName; }

  // Whether a member comes before the cut. Its name is asked for only if its score leaves that
  // open.
  bool follows(double score, std::invocable auto name) const {
    if (by_ != kName && score != score_) return score < score_;
    const int order = by_ == kScore ? 0 : name().compare(name_);
    return order < 0 || (order == 0 && side_ == kAfter);
  }

 private:
  enum By : uint8_t { kScore, kName, kBoth };

  Cut(By by, double score, Bytes name, Side side)
      : score_(score), name_(name), by_(by), side_(side) {}

  double score_;
  Bytes name_;
  By by_;
  Side side_;
};

// Takes a member's name, which is valid during the visit, and its score. False ends the walk.
template <class Visit>
concept MemberVisitor = std::predicate<Visit, Bytes, double>;

}  // namespace keel::zset

#include "range.hpp"

#include <cstdlib>

#include "keel/index_range.hpp"

namespace keel::zset {
namespace {

// A bound takes in its own value from the `outer` side, and leaves it out from the other.
Cut::Side side_of(Cut::Side outer, bool is_exclusive) {
  if (!is_exclusive) return outer;
  return outer == Cut::kBefore ? Cut::kAfter : Cut::kBefore;
}

// Redis is more lenient with a bound than with a score: it may be empty, start with spaces, end at
// a zero byte, or lie beyond what a double holds.
std::optional<double> parse_bound(Bytes text) {
  if (const auto value = parse_real(text)) return value;
  const std::string terminated(text);
  char* end = nullptr;
  const double value = std::strtod(terminated.c_str(), &end);
  if (*end != '\0' || std::isnan(value)) return std::nullopt;
  return value;
}

Result<Cut> score_cut(Bytes text, Cut::Side outer) {
  const bool is_exclusive = text.starts_with('(');
  const auto score = parse_bound(text.substr(is_exclusive ? 1 : 0));
  if (!score) return fail("ERR min or max is not a float");
  return Cut::at_score(*score, side_of(outer, is_exclusive));
}

Result<Cut> name_cut(Bytes text, Cut::Side outer) {
  if (text == "-") return Cut::at_score(-HUGE_VAL, Cut::kBefore);
  if (text == "+") return Cut::at_score(HUGE_VAL, Cut::kAfter);
  const bool is_exclusive = text.starts_with('(');
  if (!is_exclusive && !text.starts_with('[')) {
    return fail("ERR min or max not valid string range item");
  }
  return Cut::at_name(text.substr(1), side_of(outer, is_exclusive));
}

}  // namespace

Result<Range> Range::parse(By by, Bytes from, Bytes to, Direction direction) {
  if (by == By::kRank) {
    return Range(Indexes{KEEL_TRY(to_integer(from)), KEEL_TRY(to_integer(to)), direction});
  }
  if (direction == Direction::kDescending) std::swap(from, to);
  const auto cut = by == By::kScore ? score_cut : name_cut;
  return Range(KEEL_TRY(cut(from, Cut::kBefore)), KEEL_TRY(cut(to, Cut::kAfter)));
}

bool Range::depends_on_form(const SortedSet& set) const {
  const Cuts* cuts = std::get_if<Cuts>(&bounds_);
  if (cuts == nullptr || !(cuts->low.is_at_name() || cuts->high.is_at_name())) return false;
  bool scores_differ = false;
  set.walk(set.ranks(), Direction::kAscending, [&](Bytes /*name*/, double lowest) {
    scores_differ = set.rank(Cut::at_score(lowest, Cut::kAfter)) < set.size();
    return false;
  });
  return scores_differ;
}

Interval Range::in(const SortedSet& set) const {
  if (const auto* cuts = std::get_if<Cuts>(&bounds_)) {
    const size_t begin = set.rank(cuts->low);
    return {begin, std::max(begin, set.rank(cuts->high))};
  }
  const auto& indexes = std::get<Indexes>(bounds_);
  const IndexRange range = to_index_range(indexes.first, indexes.last, set.size());
  return set.ranks().slice(indexes.direction, range.first, range.count);
}

}  // namespace keel::zset

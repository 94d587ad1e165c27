#include "small_set.hpp"

#include <cmath>

namespace keel::zset {

SmallSet::Encoded::Encoded(Bytes name, double score) : name_(name) {
  // As in Redis, a small set does not keep the sign of a zero.
  if (std::abs(score) < 0x1p63 && score == std::trunc(score)) {
    score_ = packed::Element(static_cast<int64_t>(score));
  } else {
    store(&fraction_[1], score);
    score_ = packed::Element(Bytes(fraction_.data(), fraction_.size()));
  }
}

double SmallSet::score_of(packed::Iterator member) {
  const packed::Element score = *++member;
  if (score.is_integer()) return static_cast<double>(score.integer());
  Digits unused;
  return load<double>(&score.text(unused)[1]);
}

SmallSet::Extent SmallSet::extent_of(Interval ranks) const {
  const size_t offset = offset_of(at_rank(ranks.begin));
  return {offset, offset_of(at_rank(ranks.end)) - offset};
}

std::optional<SmallSet::Found> SmallSet::find(Bytes name) const {
  const packed::Iterator member = run().find(packed::Element(name), 2);
  if (member == run().end()) return std::nullopt;
  const size_t offset = offset_of(member);
  return Found{{offset, offset_of(next(member)) - offset}, score_of(member)};
}

packed::Iterator SmallSet::at_rank(size_t rank) const {
  if (rank <= size() / 2) {
    packed::Iterator member = run().begin();
    for (; rank > 0; --rank) member = next(member);
    return member;
  }
  packed::Iterator member = run().end();
  for (; rank < size(); ++rank) member = previous(member);
  return member;
}

SmallSet::Sought SmallSet::seek(const Cut& cut) const {
  Digits scratch;
  packed::Iterator member = run().begin();
  const auto name = [&] { return (*member).text(scratch); };
  size_t rank = 0;
  for (; rank < size() && cut.follows(score_of(member), name); ++rank) member = next(member);
  return {member, rank};
}

}  // namespace keel::zset

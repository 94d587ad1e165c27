#include "sorted_set.hpp"

namespace keel::zset {
namespace {

using Encoded = SmallSet::Encoded;

Outcome judge(std::optional<double> old, double score, const Rules& rules) {
  if (!old) return {rules.may_add ? Outcome::kAdded : Outcome::kRefused, score};
  if (!rules.may_update) return {Outcome::kRefused, score};
  if (rules.increments) score += *old;
  if (std::isnan(score)) return {Outcome::kNotANumber, score};
  // To be only raised, or only lowered, it must move.
  const bool is_allowed = (rules.may_raise || score < *old) && (rules.may_lower || score > *old);
  if (!is_allowed) return {Outcome::kRefused, score};
  return {score == *old ? Outcome::kSame : Outcome::kUpdated, score};
}

// Whether a set of so many members, one of them with this name, is within the thresholds.
bool is_within_thresholds(size_t members, Bytes name) {
  return std::cmp_less_equal(members, *SortedSet::thresholds->members) &&
         name.size() <= *SortedSet::thresholds->name_size;
}

// The size of the payload that would hold these members, if they make a small set.
std::optional<size_t> small_payload_size(const LargeSet& members) {
  size_t size = sizeof(SmallSet::Count);
  bool fits = true;
  members.walk({0, members.size()}, Direction::kAscending, [&](Bytes name, double score) {
    size += Encoded(name, score).size();
    return fits = is_within_thresholds(members.size(), name) && size <= KEEL_PAYLOAD_MAX;
  });
  return fits ? std::optional(size) : std::nullopt;
}

}  // namespace

size_t SortedSet::size() const {
  return exists() ? with_form(value(), [](const auto& set) { return set.size(); }) : 0;
}

size_t SortedSet::rank(const Cut& cut) const {
  return exists() ? with_form(value(), [&](const auto& set) { return set.rank(cut); }) : 0;
}

std::optional<double> SortedSet::score(Bytes name) const {
  if (!exists()) return std::nullopt;
  if (value().is_boxed()) return box().find(name).score();
  const auto found = small().find(name);
  return found ? std::optional(found->score) : std::nullopt;
}

Outcome SortedSet::offer(Bytes name, double score, const Rules& rules) {
  if (is_large()) {
    const LargeSet::Place place = box().find(name);
    const Outcome outcome = judge(place.score(), score, rules);
    if (outcome.is_change()) box().put(place, outcome.score);
    return outcome;
  }

  const auto found = exists() ? small().find(name) : std::nullopt;
  const Outcome outcome = judge(found ? std::optional(found->score) : std::nullopt, score, rules);
  if (!outcome.is_change()) return outcome;
  if (!exists()) {
    create(kTypeOf<SortedSet>, kSmall, sizeof(SmallSet::Count));
    set_small_size(0);
  }
  if (found) erase_from_small(found->extent, 1);
  add_to_small(name, outcome.score, !found);
  return outcome;
}

// Thresholds that were lowered apply from the next new member on.
void SortedSet::add_to_small(Bytes name, double score, bool is_new) {
  const Encoded member(name, score);
  if ((is_new && !is_within_thresholds(size() + 1, name)) ||
      value().size() + member.size() > KEEL_PAYLOAD_MAX) {
    rebox(kLarge, make<LargeSet>(copy_of(small(), ranks())));
    box().put(name, score);
    return;
  }
  const size_t offset = small().offset_of(Cut::at_member(name, score, Cut::kBefore));
  member.write(splice(offset, 0, member.size()));
  set_small_size(size() + 1);
}

bool SortedSet::erase(Bytes name) {
  if (!exists()) return false;
  if (value().is_boxed()) return box().erase(name);
  const auto found = small().find(name);
  if (found) erase_from_small(found->extent, 1);
  return found.has_value();
}

void SortedSet::erase(Interval ranks) {
  if (ranks.empty()) return;
  if (value().is_boxed()) {
    box().erase(ranks);
  } else {
    erase_from_small(small().extent_of(ranks), ranks.size());
  }
}

void SortedSet::erase_from_small(SmallSet::Extent extent, size_t count) {
  splice(extent.offset, extent.size, 0);
  set_small_size(size() - count);
}

void SortedSet::assign(LargeSet members, int64_t deadline) {
  const auto payload_size = small_payload_size(members);
  if (!payload_size) {
    store(create(kTypeOf<SortedSet>, kLarge, sizeof(void*), deadline),
          make<LargeSet>(std::move(members)));
    return;
  }
  char* out = create(kTypeOf<SortedSet>, kSmall, *payload_size, deadline) + sizeof(SmallSet::Count);
  for_each(members, [&](Bytes name, double score) { out = Encoded(name, score).write(out); });
  set_small_size(members.size());
}

void SortedSet::digest(Value value, Digest digest) {
  with_form(value, [&](const auto& set) {
    for_each(set, [&](Bytes name, double score) {
      digest.add(name);
      // Only one of the forms keeps the sign of a zero.
      digest.add(Digits(score == 0 ? 0.0 : score));
      digest.end_sequence();
    });
  });
}

void SortedSet::release(Value value) {
  if (value.is_boxed()) destroy(value.box<LargeSet>());
}

size_t SortedSet::effort(Value value) {
  return value.is_boxed() ? value.box<LargeSet>()->size() : 0;
}

void SortedSet::clone(Value value) {
  if (!value.is_boxed()) return;
  const LargeSet& original = *value.box<LargeSet>();
  value.set_box(make<LargeSet>(copy_of(original, {0, original.size()})));
}

size_t SortedSet::memory(Value value, size_t samples) {
  if (!value.is_boxed()) return 0;
  return capacity_of(value.box<LargeSet>()) + value.box<LargeSet>()->memory(samples);
}

void SortedSet::compact(Value value, const Mover& mover) {
  if (value.is_boxed()) mover.box<LargeSet>(value).compact(mover);
}

size_t store_result(Key destination, LargeSet members, const char* event) {
  const size_t count = members.size();
  if (count == 0) {
    destination.erase();
  } else {
    SortedSet set(destination);
    set.assign(std::move(members));
    set.changed(event);
  }
  return count;
}

}  // namespace keel::zset

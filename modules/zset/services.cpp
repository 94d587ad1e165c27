#include "services.hpp"

#include <span>

#include "range.hpp"

namespace keel::zset {
namespace {

using Visit = bool (*)(void* context, keel_bytes name, double score);

SortedSet set_at(const keel_key* key) { return SortedSet(Key(*key)); }

void forward(const SortedSet& set, Interval ranks, Visit visit, void* context) {
  set.walk(ranks, Direction::kAscending,
           [=](Bytes name, double score) { return visit(context, to_abi(name), score); });
}

size_t count(const keel_key* key) noexcept { return set_at(key).size(); }

bool find(const keel_key* key, keel_bytes name, double* score) noexcept {
  const auto found = set_at(key).score(from_abi(name));
  if (found) *score = *found;
  return found.has_value();
}

void for_each_from(const keel_key* key, size_t skip, Visit visit, void* context) noexcept {
  const SortedSet set = set_at(key);
  forward(set, set.ranks().slice(Direction::kAscending, skip, SIZE_MAX), visit, context);
}

void for_each_between(const keel_key* key, double low, double high, Visit visit,
                      void* context) noexcept {
  const SortedSet set = set_at(key);
  const Range range(Cut::at_score(low, Cut::kBefore), Cut::at_score(high, Cut::kBefore));
  forward(set, range.in(set), visit, context);
}

keel_sorted_set_changes put_members(keel_key* key, const keel_scored_member* members, size_t count,
                                    keel_sorted_set_filter filter) noexcept {
  const Rules rules{.may_add = filter != KEEL_SORTED_SET_ONLY_EXISTING,
                    .may_update = filter != KEEL_SORTED_SET_ONLY_NEW};
  Borrowed<SortedSet> set(key);
  Tally tally;
  for (const auto& [name, score] : std::span(members, count)) {
    tally.count(set->offer(from_abi(name), score, rules));
  }
  return {tally.added, tally.changed};
}

void assign(keel_key* key, const keel_scored_member* members, size_t count) noexcept {
  LargeSet collected;
  for (const auto& [name, score] : std::span(members, count)) collected.put(from_abi(name), score);
  Borrowed<SortedSet>(key)->assign(std::move(collected));
}

}  // namespace

constinit const keel_elements_service kElementsService{.size = sizeof(keel_elements_service),
                                                       .type = &kTypeOf<SortedSet>,
                                                       .is_ordered = true,
                                                       .count = count,
                                                       .for_each = for_each_from,
                                                       .find = find};

constinit const keel_sorted_set_service kSortedSetService{.size = sizeof(keel_sorted_set_service),
                                                          .type = &kTypeOf<SortedSet>,
                                                          .find = find,
                                                          .for_each_between = for_each_between,
                                                          .put = put_members,
                                                          .assign = assign};

}  // namespace keel::zset

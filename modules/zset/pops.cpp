// Commands that take the lowest or the highest members, and may wait for some.
#include "commands.hpp"
#include "keel/popping.hpp"
#include "keel/timeout.hpp"

namespace keel::zset {
namespace {

constexpr EndNames kEnds{"min", "max"};

Direction direction_from(End end) {
  return end == End::kFront ? Direction::kAscending : Direction::kDescending;
}

// The command that pops at this end, as an effect names it.
Bytes command_for(End end) { return end == End::kFront ? "ZPOPMIN" : "ZPOPMAX"; }

Interval ranks_at(const SortedSet& set, End end, size_t count) {
  return set.ranks().slice(direction_from(end), 0, count);
}

void remove(Editing<SortedSet>& set, End end, Interval ranks) {
  set->erase(ranks);
  if (!ranks.empty()) set.changed(end == End::kFront ? "zpopmin" : "zpopmax", ranks.size());
}

template <End kEnd>
Result<> zpop(Call& call) {
  if (call.size() > 3) return fail(kSyntaxError);
  const bool has_count = call.size() == 3;
  const size_t count = has_count ? KEEL_TRY(to_integer(call[2], 0, INT64_MAX, kNotPositive)) : 1;
  auto set = KEEL_TRY(call.edit<SortedSet>(1));
  const Interval ranks = ranks_at(*set, kEnd, count);
  list_members(call.out(), *set, ranks, direction_from(kEnd),
               has_count ? listing_for(call.out(), true) : Listing::kFlat);
  remove(set, kEnd, ranks);
  return {};
}

template <End kEnd>
Result<> bzpop(Call& call) {
  const int64_t timeout = KEEL_TRY(to_timeout(call.args().back(), call.now()));
  const Args keys = call.args_from(1).first(call.size() - 2);
  return pop_from_first<SortedSet>(call, keys, timeout, [&](Editing<SortedSet>& set) -> Result<> {
    const Interval ranks = ranks_at(*set, kEnd, 1);
    for_each(*set, ranks, Direction::kAscending,
             [&](Bytes name, double score) { call.out().tuple(set->name(), name, score); });
    remove(set, kEnd, ranks);
    call.effect(command_for(kEnd), set->name());
    return {};
  });
}

Result<> pop_many(Call& call, const MultiPop& pop, std::optional<int64_t> timeout) {
  return pop_from_first<SortedSet>(
      call, pop.keys, timeout, [&](Editing<SortedSet>& set) -> Result<> {
        const Interval ranks = ranks_at(*set, pop.end, pop.count);
        call.out().array(2);
        call.out().add(set->name());
        list_members(call.out(), *set, ranks, direction_from(pop.end), Listing::kPairs);
        remove(set, pop.end, ranks);
        call.effect(command_for(pop.end), set->name(), ranks.size());
        return {};
      });
}

Result<> zmpop(Call& call) {
  return pop_many(call, KEEL_TRY(parse_multi_pop(call.args_from(1), kEnds)), std::nullopt);
}

Result<> bzmpop(Call& call) {
  const MultiPop pop = KEEL_TRY(parse_multi_pop(call.args_from(2), kEnds));
  return pop_many(call, pop, KEEL_TRY(to_timeout(call[1], call.now())));
}

constexpr Command plain_pop(const char* name, Handler run, const char* summary) {
  return {.name = name,
          .run = run,
          .arity = -2,
          .flags = kWrite | kFast,
          .keys = key_at(1, kTakesFrom),
          .usage = "key [count]",
          .summary = summary};
}

constexpr Command blocking_pop(const char* name, Handler run, const char* summary) {
  return {.name = name,
          .run = run,
          .arity = -3,
          .flags = kWrite | kBlocking | kFast,
          .keys = keys_from(1, kTakesFrom, -2),
          .usage = "key [key ...] timeout",
          .summary = summary};
}

constexpr std::array kCommands{
    plain_pop("zpopmin", zpop<End::kFront>, "Takes the members with the lowest scores."),
    plain_pop("zpopmax", zpop<End::kBack>, "Takes the members with the highest scores."),
    blocking_pop("bzpopmin", bzpop<End::kFront>,
                 "Takes the lowest member of the first sorted set that exists, or waits for one."),
    blocking_pop("bzpopmax", bzpop<End::kBack>,
                 "Takes the highest member of the first sorted set that exists, or waits for one."),
    Command{.name = "zmpop",
            .run = zmpop,
            .arity = -4,
            .flags = kWrite,
            .keys = keys_counted_at(1, kTakesFrom),
            .usage = "numkeys key [key ...] MIN | MAX [COUNT count]",
            .summary = "Takes members from one end of the first sorted set that exists."},
    Command{.name = "bzmpop",
            .run = bzmpop,
            .arity = -5,
            .flags = kWrite | kBlocking,
            .keys = keys_counted_at(2, kTakesFrom),
            .usage = "timeout numkeys key [key ...] MIN | MAX [COUNT count]",
            .summary = "Takes members from the first sorted set that exists, or waits for one."},
};

}  // namespace

Commands pop_commands() { return kCommands; }

}  // namespace keel::zset

// Commands that read, count, copy or remove a range of members.
#include "commands.hpp"
#include "range.hpp"

namespace keel::zset {
namespace {

// What ZRANGE and its relatives ask for.
struct Query {
  Range range;
  Direction direction;
  size_t skip;
  size_t count;
  bool with_scores;

  Interval in(const SortedSet& set) const { return range.in(set).slice(direction, skip, count); }
};

// What a command's name settles. The rest is left to its options.
struct Dialect {
  std::optional<By> by = {};
  std::optional<Direction> direction = {};
  bool has_scores_option = true;
};

// `args` starts at the first bound.
Result<Query> parse_query(Args args, Dialect dialect) {
  bool with_scores = false;
  int64_t skip = 0;
  int64_t count = -1;
  Options options(args.from(2));
  while (options.more()) {
    if (dialect.has_scores_option && options.take("withscores")) {
      with_scores = true;
    } else if (options.take("limit", 2)) {
      skip = options.integer();
      count = options.integer();
    } else if (!dialect.direction && options.take("rev")) {
      dialect.direction = Direction::kDescending;
    } else if (!dialect.by && options.take("byscore")) {
      dialect.by = By::kScore;
    } else if (!dialect.by && options.take("bylex")) {
      dialect.by = By::kName;
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());

  const By by = dialect.by.value_or(By::kRank);
  const Direction direction = dialect.direction.value_or(Direction::kAscending);
  if (by == By::kRank && count != -1) {
    return fail(
        "ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
  }
  if (by == By::kName && with_scores) {
    return fail("ERR syntax error, WITHSCORES not supported in combination with BYLEX");
  }
  // As sizes, negative numbers are huge: such an offset skips all, and such a count takes all.
  return Query{KEEL_TRY(Range::parse(by, args[0], args[1], direction)), direction,
               by == By::kRank ? 0 : static_cast<size_t>(skip), static_cast<size_t>(count),
               with_scores};
}

Result<> list_range(Call& call, Dialect dialect) {
  const Query query = KEEL_TRY(parse_query(call.args_from(2), dialect));
  const auto set = KEEL_TRY(call.read<SortedSet>(1));
  list_members(call.out(), *set, query.in(*set), query.direction,
               listing_for(call.out(), query.with_scores));
  return {};
}

Result<> zrange(Call& call) { return list_range(call, {}); }

template <By kBy, Direction kDirection>
Result<> zrange_by(Call& call) {
  return list_range(call, {kBy, kDirection});
}

Result<> zrangestore(Call& call) {
  const Query query = KEEL_TRY(parse_query(call.args_from(3), {.has_scores_option = false}));
  const auto source = KEEL_TRY(call.read<SortedSet>(2));
  const Interval ranks = query.in(*source);
  const bool is_by_chance = query.range.depends_on_form(*source);
  LargeSet members = copy_of(*source, ranks);
  if (is_by_chance && !ranks.empty()) {
    call.effect("ZRANGESTORE", call[1], call[2], ranks.begin, ranks.end - 1);
  } else if (is_by_chance) {
    call.effect("DEL", call[1]);
  }
  return call.reply(store_result(call.edit_key(1), std::move(members), "zrangestore"));
}

template <By kBy>
Result<> count(Call& call) {
  const Range range = KEEL_TRY(Range::parse(kBy, call[2], call[3]));
  const auto set = KEEL_TRY(call.read<SortedSet>(1));
  return call.reply(range.in(*set).size());
}

template <By kBy>
Result<> remove_range(Call& call) {
  constexpr std::array kEvents{"zremrangebyrank", "zremrangebyscore", "zremrangebylex"};
  const Range range = KEEL_TRY(Range::parse(kBy, call[2], call[3]));
  auto set = KEEL_TRY(call.edit<SortedSet>(1));
  const Interval ranks = range.in(*set);
  if (ranks.empty()) return call.reply(0);
  if (range.depends_on_form(*set)) {
    call.effect("ZREMRANGEBYRANK", call[1], ranks.begin, ranks.end - 1);
  }
  set->erase(ranks);
  set.changed(kEvents[static_cast<size_t>(kBy)], ranks.size());
  return call.reply(ranks.size());
}

constexpr Command lister(const char* name, Handler run, const char* usage, const char* summary) {
  return {.name = name,
          .run = run,
          .arity = -4,
          .flags = kReadOnly,
          .keys = key_at(1),
          .usage = usage,
          .summary = summary};
}

constexpr Command counter(const char* name, Handler run, const char* summary) {
  return {.name = name,
          .run = run,
          .arity = 4,
          .flags = kReadOnly | kFast,
          .keys = key_at(1),
          .usage = "key min max",
          .summary = summary};
}

constexpr Command remover(const char* name, Handler run, const char* usage, const char* summary) {
  return {.name = name,
          .run = run,
          .arity = 4,
          .flags = kWrite,
          .keys = key_at(1, kDeletesFrom),
          .usage = usage,
          .summary = summary};
}

constexpr std::array kCommands{
    lister("zrange", zrange,
           "key start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
           "Returns the members in a range of ranks, scores or names."),
    lister("zrevrange", zrange_by<By::kRank, Direction::kDescending>, "key start stop [WITHSCORES]",
           "Returns the members in a range of ranks, counted from the highest score."),
    lister("zrangebyscore", zrange_by<By::kScore, Direction::kAscending>,
           "key min max [WITHSCORES] [LIMIT offset count]",
           "Returns the members in a range of scores."),
    lister("zrevrangebyscore", zrange_by<By::kScore, Direction::kDescending>,
           "key max min [WITHSCORES] [LIMIT offset count]",
           "Returns the members in a range of scores, the highest first."),
    lister("zrangebylex", zrange_by<By::kName, Direction::kAscending>,
           "key min max [LIMIT offset count]", "Returns the members in a range of names."),
    lister("zrevrangebylex", zrange_by<By::kName, Direction::kDescending>,
           "key max min [LIMIT offset count]",
           "Returns the members in a range of names, the last first."),
    Command{.name = "zrangestore",
            .run = zrangestore,
            .arity = -5,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1, kOverwrites) + key_at(2, kReads),
            .usage = "destination source start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count]",
            .summary = "Copies a range of members to another key."},
    counter("zcount", count<By::kScore>, "Counts the members in a range of scores."),
    counter("zlexcount", count<By::kName>, "Counts the members in a range of names."),
    remover("zremrangebyrank", remove_range<By::kRank>, "key start stop",
            "Removes the members in a range of ranks."),
    remover("zremrangebyscore", remove_range<By::kScore>, "key min max",
            "Removes the members in a range of scores."),
    remover("zremrangebylex", remove_range<By::kName>, "key min max",
            "Removes the members in a range of names."),
};

}  // namespace

Commands range_commands() { return kCommands; }

}  // namespace keel::zset

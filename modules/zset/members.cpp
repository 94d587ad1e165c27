// Commands that add, remove and look up members one by one.
#include "commands.hpp"
#include "keel/sampling.hpp"
#include "keel/scan.hpp"

namespace keel::zset {
namespace {

Result<> increment(Call& call, Bytes name, Bytes amount_text, Rules rules) {
  const double amount = KEEL_TRY(to_real(amount_text));
  auto set = KEEL_TRY(call.edit<SortedSet>(1));
  rules.increments = true;
  const Outcome outcome = set->offer(name, amount, rules);
  if (outcome.kind == Outcome::kNotANumber) {
    return fail("ERR resulting score is not a number (NaN)");
  }
  if (outcome.is_change()) set.changed("zincr");
  return outcome.kind == Outcome::kRefused ? call.reply(kNull) : call.reply(outcome.score);
}

Result<> zincrby(Call& call) { return increment(call, call[3], call[2], {}); }

struct Addition {
  Rules rules;
  bool counts_updates = false;
  Args pairs;
};

Result<Addition> parse_addition(Options options) {
  Addition addition;
  Rules& rules = addition.rules;
  while (true) {
    if (options.take("nx")) {
      rules.may_update = false;
    } else if (options.take("xx")) {
      rules.may_add = false;
    } else if (options.take("gt")) {
      rules.may_lower = false;
    } else if (options.take("lt")) {
      rules.may_raise = false;
    } else if (options.take("ch")) {
      addition.counts_updates = true;
    } else if (options.take("incr")) {
      rules.increments = true;
    } else {
      break;
    }
  }
  addition.pairs = options.rest();
  if (addition.pairs.empty() || addition.pairs.size() % 2 != 0) return fail(kSyntaxError);
  if (!rules.may_add && !rules.may_update) {
    return fail("ERR XX and NX options at the same time are not compatible");
  }
  if (int{!rules.may_update} + int{!rules.may_raise} + int{!rules.may_lower} > 1) {
    return fail("ERR GT, LT, and/or NX options at the same time are not compatible");
  }
  if (rules.increments && addition.pairs.size() > 2) {
    return fail("ERR INCR option supports a single increment-element pair");
  }
  return addition;
}

Result<> zadd(Call& call) {
  const auto [rules, counts_updates, pairs] = KEEL_TRY(parse_addition(call.options_from(2)));
  if (rules.increments) return increment(call, pairs[1], pairs[0], rules);
  // A bad score anywhere must leave the set as it was.
  for (size_t at = 0; at < pairs.size(); at += 2) KEEL_TRY(to_real(pairs[at]));

  auto set = KEEL_TRY(call.edit<SortedSet>(1));
  Tally tally;
  for (size_t at = 0; at < pairs.size(); at += 2) {
    tally.count(set->offer(pairs[at + 1], *parse_real(pairs[at]), rules));
  }
  if (tally.changed > 0) set.changed("zadd", tally.changed);
  return call.reply(counts_updates ? tally.changed : tally.added);
}

Result<> zrem(Call& call) {
  auto set = KEEL_TRY(call.edit<SortedSet>(1));
  const auto removed =
      std::ranges::count_if(call.args_from(2), [&](Bytes name) { return set->erase(name); });
  if (removed > 0) set.changed("zrem", removed);
  return call.reply(removed);
}

Result<> zcard(Call& call) { return call.reply(KEEL_TRY(call.read<SortedSet>(1))->size()); }

Result<> zscore(Call& call) {
  return call.reply(KEEL_TRY(call.read<SortedSet>(1))->score(call[2]));
}

Result<> zmscore(Call& call) {
  const auto set = KEEL_TRY(call.read<SortedSet>(1));
  call.out().array(call.size() - 2);
  for (const Bytes name : call.args_from(2)) call.out().add(set->score(name));
  return {};
}

template <Direction kDirection>
Result<> rank(Call& call) {
  if (call.size() > 4) return call.wrong_arity();
  const bool with_score = call.size() == 4;
  if (with_score && !is_word(call[3], "withscore")) return fail(kSyntaxError);
  const auto set = KEEL_TRY(call.read<SortedSet>(1));
  const auto score = set->score(call[2]);
  if (!score) return with_score ? call.reply(kNullArray) : call.reply(kNull);

  const size_t below = set->rank(Cut::at_member(call[2], *score, Cut::kBefore));
  const size_t position = kDirection == Direction::kAscending ? below : set->size() - 1 - below;
  with_score ? call.out().tuple(position, *score) : call.out().add(position);
  return {};
}

Result<> zrandmember(Call& call) {
  const Draw draw = KEEL_TRY(Draw::parse(call, "withscores"));
  const auto set = KEEL_TRY(call.read<SortedSet>(1));
  draw.begin_reply(set->size());
  if (set->is_large()) {
    draw.from(set->large().table(),
              [&](Member* member) { draw.add(member->key(), member->score()); });
  } else if (set) {
    Digits scratch;
    draw.from(set->small().run(), 2, [&](packed::Iterator member) {
      draw.add((*member).text(scratch), SmallSet::score_of(member));
    });
  }
  return {};
}

Result<> zscan(Call& call) {
  const uint64_t start = KEEL_TRY(to_cursor(call[2]));
  const auto set = KEEL_TRY(call.read<SortedSet>(1));
  Scan scan = set ? KEEL_TRY(Scan::parse(call.args_from(3))) : Scan();
  const auto visit = [&](Bytes name, double score) {
    if (!scan.visit(name)) return;
    scan.add(name);
    scan.add(Digits(score));
  };
  if (!set->is_large()) {
    for_each(*set, visit);
    return scan.reply(call, 0);
  }
  const uint64_t next = scan.walk(start, [&](uint64_t cursor) {
    return set->large().table().scan(
        cursor, [&](Member* member) { visit(member->key(), member->score()); });
  });
  return scan.reply(call, next);
}

constexpr Command look_up(const char* name, Handler run, int arity, const char* usage,
                          const char* summary) {
  return {.name = name,
          .run = run,
          .arity = arity,
          .flags = kReadOnly | kFast,
          .keys = key_at(1),
          .usage = usage,
          .summary = summary};
}

constexpr std::array kCommands{
    Command{.name = "zadd",
            .run = zadd,
            .arity = -4,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1),
            .usage = "key [NX | XX] [GT | LT] [CH] [INCR] score member [score member ...]",
            .summary = "Adds members to a sorted set, or changes their scores."},
    Command{.name = "zincrby",
            .run = zincrby,
            .arity = 4,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1, kUpdates | kAndReads),
            .usage = "key amount member",
            .summary = "Adds an amount to a member's score."},
    Command{.name = "zrem",
            .run = zrem,
            .arity = -3,
            .flags = kWrite | kFast,
            .keys = key_at(1, kDeletesFrom),
            .usage = "key member [member ...]",
            .summary = "Removes members from a sorted set."},
    Command{.name = "zcard",
            .run = zcard,
            .arity = 2,
            .flags = kReadOnly | kFast,
            .keys = key_at(1, kInspects),
            .usage = "key",
            .summary = "Counts the members of a sorted set."},
    look_up("zscore", zscore, 3, "key member", "Returns a member's score."),
    look_up("zmscore", zmscore, -3, "key member [member ...]", "Returns the scores of members."),
    look_up("zrank", rank<Direction::kAscending>, -3, "key member [WITHSCORE]",
            "Returns a member's position, counted from the lowest score."),
    look_up("zrevrank", rank<Direction::kDescending>, -3, "key member [WITHSCORE]",
            "Returns a member's position, counted from the highest score."),
    Command{.name = "zrandmember",
            .run = zrandmember,
            .arity = -2,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key [count [WITHSCORES]]",
            .summary = "Returns members picked at random.",
            .tips = "nondeterministic_output"},
    Command{.name = "zscan",
            .run = zscan,
            .arity = -3,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key cursor [MATCH pattern] [COUNT count]",
            .summary = "Walks through members and their scores, a few at a time.",
            .tips = "nondeterministic_output"},
};

}  // namespace

Commands member_commands() { return kCommands; }

}  // namespace keel::zset

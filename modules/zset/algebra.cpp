// Unions, intersections and differences.
#include <span>
#include <vector>

#include "commands.hpp"
#include "keel/elements.hpp"

namespace keel::zset {
namespace {

enum class Aggregate : uint8_t { kSum, kMin, kMax };

// The options that a command takes.
enum Accepts : uint8_t { kWeights = 1, kWithScores = 2, kLimit = 4 };

// A missing key, or one of any type whose elements are distinct.
struct Operand : Elements {
  size_t position = 0;  // among the command's operands
  double weight = 1;    // what its scores are multiplied by
};

struct Request {
  std::vector<Operand> operands;
  Aggregate aggregate = Aggregate::kSum;
  bool with_scores = false;
  size_t limit = 0;
};

Result<Aggregate> to_aggregate(Bytes word) {
  if (is_word(word, "sum")) return Aggregate::kSum;
  if (is_word(word, "min")) return Aggregate::kMin;
  if (is_word(word, "max")) return Aggregate::kMax;
  return fail(kSyntaxError);
}

// Argument `first` is the number of keys.
Result<Request> parse_request(const Call& call, size_t first, unsigned accepts) {
  const int64_t count = KEEL_TRY(call.integer(first));
  if (count < 1) return fail("ERR at least 1 input key is needed for '{}' command", call.name());
  const Args rest = call.args_from(first + 1);
  if (std::cmp_greater(count, rest.size())) return fail(kSyntaxError);

  Request request;
  for (const Bytes name : rest.first(count)) {
    const Elements elements = KEEL_TRY(Elements::of(call.read_key(name)));
    if (elements.may_repeat()) return fail(kWrongType);
    request.operands.push_back({elements, request.operands.size()});
  }
  Options options(rest.from(count));
  while (options.more()) {
    if ((accepts & kWeights) != 0 && options.take("weights", count)) {
      for (Operand& operand : request.operands) {
        operand.weight = options.real("ERR weight value is not a float");
      }
    } else if ((accepts & kWeights) != 0 && options.take("aggregate")) {
      request.aggregate = options.accept(to_aggregate(options.next()));
    } else if ((accepts & kWithScores) != 0 && options.take("withscores")) {
      request.with_scores = true;
    } else if ((accepts & kLimit) != 0 && options.take("limit", 1)) {
      request.limit = options.integer(0, INT64_MAX, "ERR LIMIT can't be negative");
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  return request;
}

// Infinity times zero, or less infinity, counts as zero.
double as_score(double value) { return std::isnan(value) ? 0 : value; }

double combine(Aggregate aggregate, double total, double value) {
  if (aggregate == Aggregate::kSum) return as_score(total + value);
  return aggregate == Aggregate::kMin ? std::min(total, value) : std::max(total, value);
}

// Sums round differently in another order, and this is the one that Redis's results show.
void put_smallest_first(std::vector<Operand>& operands) {
  std::ranges::sort(operands, {}, [](const Operand& operand) {
    return std::pair(operand.size(), operand.position);
  });
}

// Visits the members that all operands have, with their combined scores.
void walk_intersection(Request& request, MemberVisitor auto visit) {
  put_smallest_first(request.operands);
  const Operand& smallest = request.operands.front();
  smallest.walk([&](Bytes name, double score) {
    double total = as_score(score * smallest.weight);
    for (const Operand& other : std::span(request.operands).subspan(1)) {
      const auto found = other.score(name);
      if (!found) return true;
      total = combine(request.aggregate, total, *found * other.weight);
    }
    return visit(name, total);
  });
}

struct Intersection {
  static constexpr unsigned kAccepts = kWeights;
  static constexpr const char* kEvent = "zinterstore";

  static LargeSet of(Request& request) {
    LargeSet result;
    walk_intersection(request,
                      [&](Bytes name, double score) { return result.put(name, score), true; });
    return result;
  }
};

struct Union {
  static constexpr unsigned kAccepts = kWeights;
  static constexpr const char* kEvent = "zunionstore";

  static LargeSet of(Request& request) {
    put_smallest_first(request.operands);
    LargeSet result;
    for (const Operand& operand : request.operands) {
      operand.walk([&](Bytes name, double score) {
        const double value = as_score(score * operand.weight);
        const LargeSet::Place place = result.find(name);
        const auto total = place.score();
        result.put(place, total ? combine(request.aggregate, *total, value) : value);
        return true;
      });
    }
    return result;
  }
};

struct Difference {
  static constexpr unsigned kAccepts = 0;
  static constexpr const char* kEvent = "zdiffstore";

  // Operands larger than the first are asked about its members, and the rest are walked, so each
  // costs the lesser of the two sizes.
  static LargeSet of(Request& request) {
    const Operand& first = request.operands.front();
    const auto others = std::span(request.operands).subspan(1);
    const auto smaller = std::ranges::partition(
        others, [&](const Operand& other) { return other.size() >= first.size(); });

    LargeSet result;
    first.walk([&](Bytes name, double score) {
      const auto has_it = [name](const Operand& other) { return other.score(name).has_value(); };
      if (std::none_of(others.begin(), smaller.begin(), has_it)) result.put(name, score);
      return true;
    });
    for (const Operand& other : smaller) {
      other.walk(
          [&](Bytes name, double /*score*/) { return result.erase(name), result.size() > 0; });
    }
    return result;
  }
};

template <class Operation>
Result<> list(Call& call) {
  Request request = KEEL_TRY(parse_request(call, 1, Operation::kAccepts | kWithScores));
  const LargeSet result = Operation::of(request);
  list_members(call.out(), result, {0, result.size()}, Direction::kAscending,
               listing_for(call.out(), request.with_scores));
  return {};
}

template <class Operation>
Result<> store(Call& call) {
  Request request = KEEL_TRY(parse_request(call, 2, Operation::kAccepts));
  LargeSet result = Operation::of(request);
  return call.reply(store_result(call.edit_key(1), std::move(result), Operation::kEvent));
}

Result<> zintercard(Call& call) {
  Request request = KEEL_TRY(parse_request(call, 1, kLimit));
  size_t count = 0;
  walk_intersection(request,
                    [&](Bytes /*name*/, double /*score*/) { return ++count != request.limit; });
  return call.reply(count);
}

constexpr Command reader(const char* name, Handler run, const char* usage, const char* summary) {
  return {.name = name,
          .run = run,
          .arity = -3,
          .flags = kReadOnly,
          .keys = keys_counted_at(1),
          .usage = usage,
          .summary = summary};
}

constexpr Command writer(const char* name, Handler run, const char* usage, const char* summary) {
  return {.name = name,
          .run = run,
          .arity = -4,
          .flags = kWrite | kDenyOom,
          .keys = key_at(1, kOverwrites) + keys_counted_at(2, kReads),
          .usage = usage,
          .summary = summary};
}

constexpr const char* kListUsage =
    "numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM | MIN | MAX] [WITHSCORES]";
constexpr const char* kStoreUsage =
    "destination numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM | MIN | MAX]";

constexpr std::array kCommands{
    reader("zunion", list<Union>, kListUsage, "Returns the members that any of the sets has."),
    reader("zinter", list<Intersection>, kListUsage, "Returns the members that all the sets have."),
    reader("zdiff", list<Difference>, "numkeys key [key ...] [WITHSCORES]",
           "Returns the members that only the first set has."),
    reader("zintercard", zintercard, "numkeys key [key ...] [LIMIT limit]",
           "Counts the members that all the sets have."),
    writer("zunionstore", store<Union>, kStoreUsage,
           "Stores the members that any of the sets has."),
    writer("zinterstore", store<Intersection>, kStoreUsage,
           "Stores the members that all the sets have."),
    writer("zdiffstore", store<Difference>, "destination numkeys key [key ...]",
           "Stores the members that only the first set has."),
};

}  // namespace

Commands algebra_commands() { return kCommands; }

}  // namespace keel::zset

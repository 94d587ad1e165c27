// Commands that find the places in an area.
#include "query.hpp"

namespace keel::geo {
namespace {

struct Match {
  std::string name;
  double score;
  double distance;
};

// Puts the first `query.count` matches in order and drops the rest. Of two at the same distance,
// the lower score, then the lower name, comes first.
void keep_best(std::vector<Match>& matches, const Query& query) {
  const double sign = query.order == Order::kNearestFirst ? 1 : -1;
  const auto rank_of = [sign](const Match& match) {
    return std::tuple(sign * match.distance, match.score, Bytes(match.name));
  };
  const size_t kept = std::min(query.count, matches.size());
  std::ranges::partial_sort(matches, matches.begin() + kept, {}, rank_of);
  matches.resize(kept);
}

std::vector<Match> find_matches(const Index& index, const Query& query) {
  std::vector<Match> matches;
  const auto wants_more = [&] { return !query.takes_any || matches.size() < query.count; };
  for (const HashRange cell : cover(query.centre, query.area.reach(query.centre))) {
    if (!wants_more()) break;
    index.walk(cell, [&](Bytes name, double score) {
      if (const auto metres = query.area.distance_within(query.centre, to_point(to_hash(score)))) {
        matches.push_back({std::string(name), score, *metres});
      }
      return wants_more();
    });
  }
  if (query.order != Order::kAny) keep_best(matches, query);
  return matches;
}

void list_matches(Reply out, std::span<const Match> matches, const Query& query) {
  out.array(matches.size());
  for (const Match& match : matches) {
    if (query.details() > 0) out.array(1 + query.details());
    out.add(match.name);
    if (query.with_distance) add_distance(out, match.distance / query.unit);
    if (query.with_hash) out.add(to_hash(match.score));
    if (query.with_point) add_point(out, to_point(to_hash(match.score)));
  }
}

void store_matches(Key destination, std::span<const Match> matches, const Query& query,
                   const char* event) {
  if (matches.empty()) {
    destination.erase();
    return;
  }
  std::vector<keel_scored_member> members;
  members.reserve(matches.size());
  for (const Match& match : matches) {
    members.push_back(
        {to_abi(match.name), query.stores_distance ? match.distance / query.unit : match.score});
  }
  sorted_sets->assign(destination.abi(), members.data(), members.size());
  destination.changed(event);
}

template <Dialect::Syntax kSyntax, bool kCanStore>
Result<> search(Call& call) {
  const Dialect dialect{kSyntax, kCanStore};
  const Index index = KEEL_TRY(Index::open(call.read_key(dialect.source_position())));
  const Query query = KEEL_TRY(parse_query(call, index, dialect));
  const std::vector<Match> matches = find_matches(index, query);
  if (!query.destination) {
    list_matches(call.out(), matches, query);
    return {};
  }
  store_matches(call.edit_key(*query.destination), matches, query,
                kSyntax == Dialect::kByOptions ? "geosearchstore" : "georadiusstore");
  return call.reply(matches.size());
}

// The key specifications find the first STORE, but the last is the one that is written to. Access
// control and routing have to see them all.
template <size_t kFirstOption>
bool find_store_keys(Args args, KeyVisitor visit) {
  visit(1, kReads);
  for (size_t at = kFirstOption; at + 1 < args.size(); ++at) {
    if (is_word(args[at], "store") || is_word(args[at], "storedist")) visit(++at, kOverwrites);
  }
  return true;
}

template <int kFirstOption>
constexpr Command storing_radius(const char* name, Handler run, const char* usage,
                                 const char* summary) {
  return {.name = name,
          .run = run,
          .arity = -kFirstOption,
          .flags = kWrite | kDenyOom,
          .keys = key_at(1, kReads) + key_after("STORE", kFirstOption, kOverwrites) +
                  key_after("STOREDIST", kFirstOption, kOverwrites),
          .usage = usage,
          .summary = summary,
          .find_keys = find_store_keys<kFirstOption>};
}

constexpr std::array kCommands{
    reader("geosearch", search<Dialect::kByOptions, false>, -7,
           "key FROMMEMBER member | FROMLONLAT longitude latitude "
           "BYRADIUS radius unit | BYBOX width height unit "
           "[ASC | DESC] [COUNT count [ANY]] [WITHCOORD] [WITHDIST] [WITHHASH]",
           "Returns the places in a circle or a box."),
    Command{.name = "geosearchstore",
            .run = search<Dialect::kByOptions, true>,
            .arity = -8,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1, kOverwrites) + key_at(2, kReads),
            .usage = "destination source FROMMEMBER member | FROMLONLAT longitude latitude "
                     "BYRADIUS radius unit | BYBOX width height unit "
                     "[ASC | DESC] [COUNT count [ANY]] [STOREDIST]",
            .summary = "Stores the places in a circle or a box."},
    storing_radius<6>("georadius", search<Dialect::kAroundPoint, true>,
                      "key longitude latitude radius unit [ASC | DESC] [COUNT count [ANY]] "
                      "[WITHCOORD] [WITHDIST] [WITHHASH] [STORE key | STOREDIST key]",
                      "Returns or stores the places near a point."),
    reader("georadius_ro", search<Dialect::kAroundPoint, false>, -6,
           "key longitude latitude radius unit [ASC | DESC] [COUNT count [ANY]] "
           "[WITHCOORD] [WITHDIST] [WITHHASH]",
           "Returns the places near a point."),
    storing_radius<5>("georadiusbymember", search<Dialect::kAroundMember, true>,
                      "key member radius unit [ASC | DESC] [COUNT count [ANY]] "
                      "[WITHCOORD] [WITHDIST] [WITHHASH] [STORE key | STOREDIST key]",
                      "Returns or stores the places near another."),
    reader("georadiusbymember_ro", search<Dialect::kAroundMember, false>, -5,
           "key member radius unit [ASC | DESC] [COUNT count [ANY]] "
           "[WITHCOORD] [WITHDIST] [WITHHASH]",
           "Returns the places near another."),
};

}  // namespace

Commands search_commands() { return kCommands; }

}  // namespace keel::geo

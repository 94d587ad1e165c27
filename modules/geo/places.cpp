// Commands that add places and look them up by name.
#include "commands.hpp"
#include "keel/owned_args.hpp"

namespace keel::geo {
namespace {

// Followers are sent scores, which no other machine can round differently.
void record_as_zadd(const Call& call, Args flags, std::span<const keel_scored_member> places) {
  if (!call.is_recorded()) return;
  OwnedArgs effect{"ZADD", call[1]};
  for (const Bytes flag : flags) effect.add(flag);
  for (const auto& [name, score] : places) {
    effect.add(Digits(score));
    effect.add(from_abi(name));
  }
  call.effect(effect.view());
}

Result<> geoadd(Call& call) {
  bool only_new = false;
  bool only_existing = false;
  bool counts_moves = false;
  Options options = call.options_from(2);
  while (true) {
    if (options.take("nx")) {
      only_new = true;
    } else if (options.take("xx")) {
      only_existing = true;
    } else if (options.take("ch")) {
      counts_moves = true;
    } else {
      break;
    }
  }
  const Args triples = options.rest();
  if (triples.empty() || triples.size() % 3 != 0 || (only_new && only_existing)) {
    return fail(kSyntaxError);
  }

  std::vector<keel_scored_member> places;
  places.reserve(triples.size() / 3);
  for (size_t at = 0; at < triples.size(); at += 3) {
    const Point point = KEEL_TRY(parse_point(triples[at], triples[at + 1]));
    places.push_back({to_abi(triples[at + 2]), static_cast<double>(to_hash(point))});
  }

  Index index = KEEL_TRY(Index::open(call.edit_key(1)));
  const auto changes = index.put(places, only_new        ? KEEL_SORTED_SET_ONLY_NEW
                                         : only_existing ? KEEL_SORTED_SET_ONLY_EXISTING
                                                         : KEEL_SORTED_SET_ALL);
  if (changes.changed > 0) {
    index.changed("zadd", changes.changed);
    record_as_zadd(call, call.args().first(call.size() - triples.size()).from(2), places);
  }
  return call.reply(counts_moves ? changes.changed : changes.added);
}

Result<> geopos(Call& call) {
  const Index index = KEEL_TRY(Index::open(call.read_key(1)));
  call.out().array(call.size() - 2);
  for (const Bytes name : call.args_from(2)) {
    const auto point = index.find(name);
    point ? add_point(call.out(), *point) : call.out().add(kNullArray);
  }
  return {};
}

Result<> geohash(Call& call) {
  const Index index = KEEL_TRY(Index::open(call.read_key(1)));
  call.out().array(call.size() - 2);
  for (const Bytes name : call.args_from(2)) {
    if (const auto point = index.find(name)) {
      const auto text = to_text(*point);
      call.out().add(Bytes(text.data(), text.size()));
    } else {
      call.out().add(kNull);
    }
  }
  return {};
}

Result<> geodist(Call& call) {
  if (call.size() > 5) return fail(kSyntaxError);
  const double unit = call.size() == 5 ? KEEL_TRY(parse_unit(call[4])) : 1;
  const Index index = KEEL_TRY(Index::open(call.read_key(1)));
  const auto from = index.find(call[2]);
  const auto to = index.find(call[3]);
  if (!from || !to) return call.reply(kNull);
  add_distance(call.out(), distance(*from, *to) / unit);
  return {};
}

constexpr std::array kCommands{
    Command{.name = "geoadd",
            .run = geoadd,
            .arity = -5,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1),
            .usage = "key [NX | XX] [CH] longitude latitude member [longitude latitude member ...]",
            .summary = "Adds places to a sorted set, or moves them."},
    reader("geopos", geopos, -2, "key [member ...]", "Returns the coordinates of places."),
    reader("geohash", geohash, -2, "key [member ...]", "Returns the standard geohashes of places."),
    reader("geodist", geodist, -4, "key member member [M | KM | FT | MI]",
           "Returns the distance between two places."),
};

}  // namespace

Commands place_commands() { return kCommands; }

}  // namespace keel::geo

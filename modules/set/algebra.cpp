// Commands that combine sets: intersections, unions and differences.
#include <functional>

#include "commands.hpp"
#include "keel/owned_args.hpp"

namespace keel::set {
namespace {

using Sets = std::vector<Set>;
using Visit = std::function<void(Bytes member)>;

// Visits each member of the result once.
using Operation = void (*)(Sets sets, const Visit& visit);

// Putting a member into a table costs about as much as so many look-ups.
constexpr size_t kLookUpsPerInsert = 4;

bool is_smaller(const Set& left, const Set& right) { return left.size() < right.size(); }

Result<Sets> read_sets(const Call& call, Args names) {
  Sets sets;
  sets.reserve(names.size());
  for (const Bytes name : names) sets.push_back(*KEEL_TRY(call.read<Set>(name)));
  return sets;
}

// Stops when `visit` returns false.
void intersect_while(Sets sets, auto visit) {
  // The smallest is walked, and the next smallest is the likeliest to lack a member.
  std::sort(sets.begin(), sets.end(), is_smaller);
  sets.front().for_each_while([&](Bytes member) {
    const auto has_member = [member](const Set& set) { return set.contains(member); };
    return !std::all_of(sets.begin() + 1, sets.end(), has_member) || visit(member);
  });
}

void intersect(Sets sets, const Visit& visit) {
  intersect_while(std::move(sets), [&](Bytes member) { return visit(member), true; });
}

void unite(Sets sets, const Visit& visit) {
  // The largest is asked instead of copied.
  std::iter_swap(sets.begin(), std::max_element(sets.begin(), sets.end(), is_smaller));
  sets.front().for_each(std::cref(visit));
  MemberTable seen;
  for (const Set& set : std::span(sets).subspan(1)) {
    set.for_each([&](Bytes member) {
      if (!sets.front().contains(member) && seen.insert(member)) visit(member);
    });
  }
}

void subtract(Sets sets, const Visit& visit) {
  // Asking each of many small sets for each member would take the product of their sizes, so those
  // are merged, and asked as one.
  const Set first = sets.front();
  sets.erase(sets.begin());
  MemberTable merged;
  std::erase_if(sets, [&](const Set& set) {
    const bool is_small = set.size() * kLookUpsPerInsert < first.size();
    if (is_small) set.for_each([&](Bytes member) { merged.insert(member); });
    return is_small;
  });
  first.for_each([&](Bytes member) {
    const auto has_member = [member](const Set& set) { return set.contains(member); };
    if (!merged.contains(member) && std::none_of(sets.begin(), sets.end(), has_member)) {
      visit(member);
    }
  });
}

template <Operation kOperation>
Result<> combine(Call& call) {
  Sets sets = KEEL_TRY(read_sets(call, call.args_from(1)));
  size_t count = 0;
  call.out().set();
  kOperation(std::move(sets), [&](Bytes member) { ++count, call.out().add(member); });
  call.out().end(count);
  return {};
}

template <Operation kOperation>
Result<> combine_and_store(Call& call) {
  // The result is complete before the destination changes, as that may be one of the sources.
  OwnedArgs members;
  kOperation(KEEL_TRY(read_sets(call, call.args_from(2))),
             [&](Bytes member) { members.add(member); });
  Key destination = call.edit_key(1);
  if (members.empty()) {
    destination.erase();
    return call.reply(0);
  }
  Set set(destination);
  set.expect(members.size());
  for (const Bytes member : members.view()) set.insert(member);
  // The event has the command's name.
  set.changed(call.abi()->command->declaration->name);
  return call.reply(members.size());
}

Result<> sintercard(Call& call) {
  const size_t keys =
      KEEL_TRY(to_integer(call[1], 1, INT64_MAX, "ERR numkeys should be greater than 0"));
  if (keys > call.size() - 2) {
    return fail("ERR Number of keys can't be greater than number of args");
  }
  int64_t limit = 0;
  Options options = call.options_from(2 + keys);
  while (options.take("limit", 1)) {
    limit = options.integer(0, INT64_MAX, "ERR LIMIT can't be negative");
  }
  KEEL_TRY(options.finish());

  int64_t count = 0;
  intersect_while(KEEL_TRY(read_sets(call, call.args_from(2).first(keys))),
                  [&](Bytes /*member*/) { return ++count != limit; });
  return call.reply(count);
}

template <Operation kOperation>
constexpr Command returning(const char* name, const char* summary) {
  return {.name = name,
          .run = combine<kOperation>,
          .arity = -2,
          .flags = kReadOnly,
          .keys = keys_from(1),
          .usage = "key [key ...]",
          .summary = summary,
          .tips = "nondeterministic_output_order"};
}

template <Operation kOperation>
constexpr Command storing(const char* name, const char* summary,
                          uint32_t destination = kOverwrites) {
  return {.name = name,
          .run = combine_and_store<kOperation>,
          .arity = -3,
          .flags = kWrite | kDenyOom,
          .keys = key_at(1, destination) + keys_from(2, kReads),
          .usage = "destination key [key ...]",
          .summary = summary};
}

constexpr std::array kCommands{
    returning<intersect>("sinter", "Returns the members that all sets have."),
    returning<unite>("sunion", "Returns the members that any of the sets has."),
    returning<subtract>("sdiff", "Returns the members that only the first set has."),
    storing<intersect>("sinterstore", "Stores the members that all sets have.", kUpdates),
    storing<unite>("sunionstore", "Stores the members that any of the sets has."),
    storing<subtract>("sdiffstore", "Stores the members that only the first set has."),
    Command{.name = "sintercard",
            .run = sintercard,
            .arity = -3,
            .flags = kReadOnly,
            .keys = keys_counted_at(1),
            .usage = "count key [key ...] [LIMIT limit]",
            .summary = "Counts the members that all sets have."},
};

}  // namespace

Commands algebra_commands() { return kCommands; }

}  // namespace keel::set

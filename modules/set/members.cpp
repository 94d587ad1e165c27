// Commands on the members of one set.
#include "commands.hpp"
#include "keel/scan.hpp"

namespace keel::set {
namespace {

Result<> sadd(Call& call) {
  auto set = KEEL_TRY(call.edit<Set>(1));
  size_t added = 0;
  for (const Bytes member : call.args_from(2)) added += set->insert(member);
  if (added > 0) set.changed("sadd", added);
  return call.reply(added);
}

Result<> srem(Call& call) {
  auto set = KEEL_TRY(call.edit<Set>(1));
  size_t removed = 0;
  for (const Bytes member : call.args_from(2)) removed += set->erase(member);
  if (removed > 0) set.changed("srem", removed);
  return call.reply(removed);
}

Result<> smove(Call& call) {
  auto source = KEEL_TRY(call.edit<Set>(1));
  if (!source) return call.reply(0);
  if (call[1] == call[2]) return call.reply(source->contains(call[3]));
  auto target = KEEL_TRY(call.edit<Set>(2));
  if (!source->erase(call[3])) return call.reply(0);
  source.changed("srem");
  // Listeners hear all about the source before they hear of the target.
  if (source->empty()) source->Key::erase();
  if (target->insert(call[3])) target.changed("sadd");
  return call.reply(1);
}

Result<> scard(Call& call) { return call.reply(KEEL_TRY(call.read<Set>(1))->size()); }
Result<> sismember(Call& call) {
  return call.reply(KEEL_TRY(call.read<Set>(1))->contains(call[2]));
}

Result<> smismember(Call& call) {
  const auto set = KEEL_TRY(call.read<Set>(1));
  call.out().array(call.args_from(2).size());
  for (const Bytes member : call.args_from(2)) call.out().add(set->contains(member));
  return {};
}

void reply_members(Reply out, const Set& set) {
  out.set(set.size());
  set.for_each([out](Bytes member) { out.add(member); });
}

Result<> smembers(Call& call) {
  reply_members(call.out(), *KEEL_TRY(call.read<Set>(1)));
  return {};
}

Result<> srandmember(Call& call) {
  const Draw draw = KEEL_TRY(Draw::parse(call));
  const auto set = KEEL_TRY(call.read<Set>(1));
  draw.begin_reply(set->size());
  set->draw(draw, [&](Bytes member) { call.out().add(member); });
  return {};
}

Result<> spop(Call& call) {
  if (call.size() > 3) return fail(kSyntaxError);
  std::optional<int64_t> count;
  if (call.size() == 3) count = KEEL_TRY(to_integer(call[2], 0, INT64_MAX, kNotPositive));
  auto set = KEEL_TRY(call.edit<Set>(1));
  if (!set || count == 0) {
    count ? call.out().set(0) : call.out().add(kNull);
    return {};
  }

  if (count && std::cmp_greater_equal(*count, set->size())) {
    reply_members(call.out(), *set);
    set.changed("spop", set->size() - 1);  // "del" counts the last
    set->Key::erase();
    call.effect("DEL", call[1]);
    return {};
  }

  OwnedArgs effect{"SREM", call[1]};
  set->draw(Draw(call.out(), count), [&](Bytes member) { effect.add(member); });
  const Args members = effect.view().from(2);
  for (const Bytes member : members) set->erase(member);
  set.changed("spop", members.size());
  call.effect(effect.view());
  count ? call.out().all(members, KEEL_SET) : call.out().add(members[0]);
  return {};
}

Result<> sscan(Call& call) {
  const uint64_t cursor = KEEL_TRY(to_cursor(call[2]));
  const auto set = KEEL_TRY(call.read<Set>(1));
  if (!set) return Scan().reply(call, 0);
  Scan scan = KEEL_TRY(Scan::parse(call.args_from(3)));
  const auto visit = [&](Bytes member) {
    if (scan.visit(member)) scan.add(member);
  };
  return scan.reply(call, scan.walk(cursor, [&](uint64_t at) { return set->scan(at, visit); }));
}

constexpr std::array kCommands{
    Command{.name = "sadd",
            .run = sadd,
            .arity = -3,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1, kInserts),
            .usage = "key member [member ...]",
            .summary = "Adds members to a set."},
    Command{.name = "srem",
            .run = srem,
            .arity = -3,
            .flags = kWrite | kFast,
            .keys = key_at(1, kDeletesFrom),
            .usage = "key member [member ...]",
            .summary = "Removes members from a set."},
    Command{.name = "smove",
            .run = smove,
            .arity = 4,
            .flags = kWrite | kFast,
            .keys = key_at(1, kTakesFrom) + key_at(2, kInserts),
            .usage = "source destination member",
            .summary = "Moves a member from one set to another."},
    Command{.name = "scard",
            .run = scard,
            .arity = 2,
            .flags = kReadOnly | kFast,
            .keys = key_at(1, kInspects),
            .usage = "key",
            .summary = "Counts the members of a set."},
    Command{.name = "sismember",
            .run = sismember,
            .arity = 3,
            .flags = kReadOnly | kFast,
            .keys = key_at(1, kInspects),
            .usage = "key member",
            .summary = "Tells whether a set has a member."},
    Command{.name = "smismember",
            .run = smismember,
            .arity = -3,
            .flags = kReadOnly | kFast,
            .keys = key_at(1),
            .usage = "key member [member ...]",
            .summary = "Tells for several members whether a set has them."},
    Command{.name = "smembers",
            .run = smembers,
            .arity = 2,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key",
            .summary = "Returns all members of a set.",
            .tips = "nondeterministic_output_order"},
    Command{.name = "srandmember",
            .run = srandmember,
            .arity = -2,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key [count]",
            .summary = "Returns members chosen at random.",
            .tips = "nondeterministic_output"},
    Command{.name = "spop",
            .run = spop,
            .arity = -2,
            .flags = kWrite | kFast,
            .keys = key_at(1, kTakesFrom),
            .usage = "key [count]",
            .summary = "Removes and returns members chosen at random.",
            .tips = "nondeterministic_output"},
    Command{.name = "sscan",
            .run = sscan,
            .arity = -3,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key cursor [MATCH pattern] [COUNT count]",
            .summary = "Walks through a set a few members at a time.",
            .tips = "nondeterministic_output"},
};

}  // namespace

Commands member_commands() { return kCommands; }

}  // namespace keel::set

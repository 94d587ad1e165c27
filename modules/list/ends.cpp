// Commands that push to, pop from and move between the ends of lists, waiting if asked to.
#include <algorithm>

#include "commands.hpp"
#include "keel/timeout.hpp"

namespace keel::list {
namespace {

using enum End;

constexpr EndNames kEnds{"left", "right"};

constexpr const char* push_event(End end) { return end == kFront ? "lpush" : "rpush"; }
constexpr const char* pop_event(End end) { return end == kFront ? "lpop" : "rpop"; }
constexpr Bytes pop_command(End end) { return end == kFront ? "LPOP" : "RPOP"; }

Result<> push_to(Editing<List>& list, const Call& call, End end) {
  if (!list) return call.reply(0);
  KEEL_TRY(List::check_sizes(call.args_from(2)));
  for (const Bytes element : call.args_from(2)) list->push(end, Element(element));
  list.changed(push_event(end), call.size() - 2);
  return call.reply(list->size());
}

template <End kEnd>
Result<> push(Call& call) {
  auto list = KEEL_TRY(call.edit_or_create<List>(1));
  return push_to(list, call, kEnd);
}

template <End kEnd>
Result<> push_if_present(Call& call) {
  auto list = KEEL_TRY(call.edit<List>(1));
  return push_to(list, call, kEnd);
}

// Moves one element from an existing list to the reply.
void pop_one(Editing<List>& list, End end, Reply out) {
  add_element(out, list->at(end, 0));
  list->drop(end, 1);
  list.changed(pop_event(end));
}

// Moves up to `most` elements to an array in the reply, and returns how many.
size_t pop_many(Editing<List>& list, End end, size_t most, Reply out) {
  const size_t count = std::min(most, list->size());
  add_elements(out, *list, end, 0, count);
  if (count > 0) {
    list->drop(end, count);
    list.changed(pop_event(end), count);
  }
  return count;
}

template <End kEnd>
Result<> pop(Call& call) {
  if (call.size() > 3) return call.wrong_arity();
  const bool has_count = call.size() == 3;
  const size_t count = has_count ? KEEL_TRY(to_integer(call[2], 0, INT64_MAX, kNotPositive)) : 1;
  auto list = KEEL_TRY(call.edit<List>(1));
  if (!list) return has_count ? call.reply(kNullArray) : call.reply(kNull);
  if (has_count) {
    pop_many(list, kEnd, count, call.out());
  } else {
    pop_one(list, kEnd, call.out());
  }
  return {};
}

template <End kEnd>
Result<> blocking_pop(Call& call) {
  const int64_t timeout = KEEL_TRY(to_timeout(call.args().back(), call.now()));
  const Args keys = call.args_from(1).first(call.size() - 2);
  return pop_from_first<List>(call, keys, timeout, [&](Editing<List>& list) -> Result<> {
    call.out().array(2);
    call.out().add(list->name());
    pop_one(list, kEnd, call.out());
    call.effect(pop_command(kEnd), list->name());
    return {};
  });
}

Result<> multi_pop(const Call& call, const MultiPop& pop, std::optional<int64_t> timeout) {
  return pop_from_first<List>(call, pop.keys, timeout, [&](Editing<List>& list) -> Result<> {
    call.out().array(2);
    call.out().add(list->name());
    const size_t count = pop_many(list, pop.end, pop.count, call.out());
    call.effect(pop_command(pop.end), list->name(), count);
    return {};
  });
}

Result<> lmpop(Call& call) {
  return multi_pop(call, KEEL_TRY(parse_multi_pop(call.args_from(1), kEnds)), std::nullopt);
}

Result<> blmpop(Call& call) {
  const MultiPop pop = KEEL_TRY(parse_multi_pop(call.args_from(2), kEnds));
  return multi_pop(call, pop, KEEL_TRY(to_timeout(call[1], call.now())));
}

// The element is copied out, since the bytes of a list move when it changes.
void rotate(Editing<List>& list, End from, End to, Reply out) {
  Digits scratch;
  const std::string element(list->at(from, 0).text(scratch));
  list->drop(from, 1);
  list->push(to, Element(element));
  list.changed(push_event(to), 0);
  list.changed(pop_event(from));
  out.add(element);
}

// Moves an element from the first key to the second. Returns false, with no reply, if there is
// none. A move has two events, but counts as one change.
Result<bool> try_move(const Call& call, End from, End to) {
  auto source = KEEL_TRY(call.edit<List>(1));
  if (!source) return false;
  if (call[1] == call[2]) {
    rotate(source, from, to, call.out());
    return true;
  }
  auto destination = KEEL_TRY(call.edit_or_create<List>(2));
  destination->push(to, source->at(from, 0));
  destination.changed(push_event(to), 0);
  pop_one(source, from, call.out());
  return true;
}

Result<> move(const Call& call, End from, End to) {
  return KEEL_TRY(try_move(call, from, to)) ? Result<>() : call.reply(kNull);
}

// The effect is `command` with this call's arguments, less the timeout at their end.
Result<> blocking_move(const Call& call, End from, End to, Bytes command) {
  const int64_t timeout = KEEL_TRY(to_timeout(call.args().back(), call.now()));
  if (KEEL_TRY(try_move(call, from, to))) {
    call.effect({command}, call.args_from(1).first(call.size() - 2));
    return {};
  }
  const Wait wait{.keys = call.args_from(1).first(1), .type = &kTypeOf<List>, .timeout = timeout};
  return call.park(wait) ? Result<>() : call.reply(kNull);
}

Result<> rpoplpush(Call& call) { return move(call, kBack, kFront); }

Result<> brpoplpush(Call& call) { return blocking_move(call, kBack, kFront, "RPOPLPUSH"); }

Result<> lmove(Call& call) {
  const End from = KEEL_TRY(kEnds.parse(call[3]));
  return move(call, from, KEEL_TRY(kEnds.parse(call[4])));
}

Result<> blmove(Call& call) {
  const End from = KEEL_TRY(kEnds.parse(call[3]));
  return blocking_move(call, from, KEEL_TRY(kEnds.parse(call[4])), "LMOVE");
}

constexpr KeySpecs kSourceAndDestination = key_at(1, kTakesFrom) + key_at(2, kInserts);

constexpr std::array kCommands{
    Command{.name = "lpush",
            .run = push<kFront>,
            .arity = -3,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1, kInserts),
            .usage = "key element [element ...]",
            .summary = "Adds elements to the front of a list, one after the other."},
    Command{.name = "rpush",
            .run = push<kBack>,
            .arity = -3,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1, kInserts),
            .usage = "key element [element ...]",
            .summary = "Adds elements to the back of a list."},
    Command{.name = "lpushx",
            .run = push_if_present<kFront>,
            .arity = -3,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1, kInserts),
            .usage = "key element [element ...]",
            .summary = "Adds elements to the front of a list that exists."},
    Command{.name = "rpushx",
            .run = push_if_present<kBack>,
            .arity = -3,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1, kInserts),
            .usage = "key element [element ...]",
            .summary = "Adds elements to the back of a list that exists."},
    Command{.name = "lpop",
            .run = pop<kFront>,
            .arity = -2,
            .flags = kWrite | kFast,
            .keys = key_at(1, kTakesFrom),
            .usage = "key [count]",
            .summary = "Takes elements from the front of a list."},
    Command{.name = "rpop",
            .run = pop<kBack>,
            .arity = -2,
            .flags = kWrite | kFast,
            .keys = key_at(1, kTakesFrom),
            .usage = "key [count]",
            .summary = "Takes elements from the back of a list."},
    Command{.name = "blpop",
            .run = blocking_pop<kFront>,
            .arity = -3,
            .flags = kWrite | kBlocking,
            .keys = keys_from(1, kTakesFrom, -2),
            .usage = "key [key ...] timeout",
            .summary = "Takes the front element of the first list that has one, or waits."},
    Command{.name = "brpop",
            .run = blocking_pop<kBack>,
            .arity = -3,
            .flags = kWrite | kBlocking,
            .keys = keys_from(1, kTakesFrom, -2),
            .usage = "key [key ...] timeout",
            .summary = "Takes the back element of the first list that has one, or waits."},
    Command{.name = "lmpop",
            .run = lmpop,
            .arity = -4,
            .flags = kWrite,
            .keys = keys_counted_at(1, kTakesFrom),
            .usage = "numkeys key [key ...] LEFT|RIGHT [COUNT count]",
            .summary = "Takes elements from the first list that has any."},
    Command{.name = "blmpop",
            .run = blmpop,
            .arity = -5,
            .flags = kWrite | kBlocking,
            .keys = keys_counted_at(2, kTakesFrom),
            .usage = "timeout numkeys key [key ...] LEFT|RIGHT [COUNT count]",
            .summary = "Takes elements from the first list that has any, or waits."},
    Command{.name = "lmove",
            .run = lmove,
            .arity = 5,
            .flags = kWrite | kDenyOom,
            .keys = kSourceAndDestination,
            .usage = "source destination LEFT|RIGHT LEFT|RIGHT",
            .summary = "Moves an element from an end of one list to an end of another."},
    Command{.name = "blmove",
            .run = blmove,
            .arity = 6,
            .flags = kWrite | kDenyOom | kBlocking,
            .keys = kSourceAndDestination,
            .usage = "source destination LEFT|RIGHT LEFT|RIGHT timeout",
            .summary = "Moves an element from one list to another, or waits for one."},
    Command{.name = "rpoplpush",
            .run = rpoplpush,
            .arity = 3,
            .flags = kWrite | kDenyOom,
            .keys = kSourceAndDestination,
            .usage = "source destination",
            .summary = "An older form of LMOVE with RIGHT and LEFT."},
    Command{.name = "brpoplpush",
            .run = brpoplpush,
            .arity = 4,
            .flags = kWrite | kDenyOom | kBlocking,
            .keys = kSourceAndDestination,
            .usage = "source destination timeout",
            .summary = "An older form of BLMOVE with RIGHT and LEFT."},
};

}  // namespace

Commands end_commands() { return kCommands; }

}  // namespace keel::list

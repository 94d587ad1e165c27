// Commands that read or set fields and decide on their lifetime in one step.
#include "commands.hpp"
#include "retiming.hpp"

namespace keel::hash {
namespace {

// Replies with the values of the fields, and then gives them the deadline if there is one.
Result<> get_and_retime(Call& call, Editing<Hash>& hash, Args names,
                        std::optional<int64_t> deadline) {
  Retiming retiming(call, hash, deadline.value_or(kNever));
  Digits scratch;
  call.out().array(names.size());
  for (const Bytes name : names) {
    const auto field = hash->find(name, scratch);
    field ? call.out().add(field->value) : call.out().add(kNull);
    if (field && deadline) retiming.apply(name, field->deadline);
  }
  retiming.announce();
  return {};
}

Result<> hgetdel(Call& call) {
  auto hash = KEEL_TRY(call.edit<Hash>(1));
  return get_and_retime(call, hash, KEEL_TRY(to_fields(call.args_from(2))), Retiming::kRemove);
}

Result<> hgetex(Call& call) {
  auto hash = KEEL_TRY(call.edit<Hash>(1));
  const auto when = when_named(call[2]);
  const bool persists = is_word(call[2], "persist");
  const Args names = KEEL_TRY(to_fields(call.args_from(2 + (when ? 2 : 0) + (persists ? 1 : 0))));
  std::optional<int64_t> deadline;
  if (when) deadline = KEEL_TRY(to_field_deadline(call, *when, call[3]));
  if (persists) deadline = kNever;
  return get_and_retime(call, hash, names, deadline);
}

struct SetRequest {
  std::optional<bool> must_exist;
  bool keeps_deadlines = false;
  int64_t deadline = kNever;
  Args pairs;
};

Result<SetRequest> parse_set_request(const Call& call) {
  SetRequest request;
  Options options = call.options_from(2);
  while (options.more() && !is_word(options.peek(), "fields")) {
    const Bytes word = options.next();
    const auto when = when_named(word);
    if (is_word(word, "fnx") || is_word(word, "fxx")) {
      if (request.must_exist) return fail("ERR Only one of FXX or FNX arguments can be specified");
      request.must_exist = is_word(word, "fxx");
    } else if (!when && !is_word(word, "keepttl")) {
      return fail("ERR unknown argument: {}", word);
    } else if (request.keeps_deadlines || request.deadline != kNever) {
      return fail("ERR Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified");
    } else if (when) {
      request.deadline = KEEL_TRY(to_field_deadline(call, *when, options.next()));
    } else {
      request.keeps_deadlines = true;
    }
  }
  if (!options.take("fields", 1)) return call.wrong_arity();
  const size_t count =
      KEEL_TRY(to_integer(options.next(), 1, INT64_MAX, "ERR invalid number of fields"));
  request.pairs = options.rest();
  if (request.pairs.size() != 2 * count) return call.wrong_arity();
  return request;
}

Result<> hsetex(Call& call) {
  const auto [must_exist, keeps_deadlines, deadline, pairs] = KEEL_TRY(parse_set_request(call));
  auto hash = KEEL_TRY(call.edit<Hash>(1));
  for (size_t i = 0; must_exist && i < pairs.size(); i += 2) {
    if (hash->contains(pairs[i]) != *must_exist) return call.reply(0);
  }

  const bool is_over = is_already_over(deadline);
  for (size_t i = 0; i < pairs.size(); i += 2) {
    Field field{pairs[i], pairs[i + 1], is_over ? kNever : deadline};
    if (keeps_deadlines) field.deadline = hash->deadline_of(field.name).value_or(kNever);
    hash->put(field);
  }
  hash.changed("hset", pairs.size() / 2);

  if (is_over) {
    Retiming removal(call, hash, Retiming::kRemove);
    for (size_t i = 0; i < pairs.size(); i += 2) {
      if (hash->contains(pairs[i])) removal.apply(pairs[i], kNever);
    }
    removal.announce();
  } else if (deadline != kNever) {
    hash.changed("hexpire", 0);
    call.effect({"HSETEX", call[1], "PXAT", Digits(deadline), "FIELDS", Digits(pairs.size() / 2)},
                pairs);
  }
  return call.reply(1);
}

constexpr std::array kCommands{
    Command{.name = "hgetdel",
            .run = hgetdel,
            .arity = -5,
            .flags = kWrite | kFast,
            .keys = key_at(1, kTakesFrom),
            .usage = "key FIELDS count field [field ...]",
            .summary = "Returns the values of fields and removes them."},
    Command{.name = "hgetex",
            .run = hgetex,
            .arity = -5,
            .flags = kWrite | kFast,
            .keys = key_at(1, kUpdates | kAndReads),
            .usage = "key [EX|PX|EXAT|PXAT time | PERSIST] FIELDS count field [field ...]",
            .summary = "Returns the values of fields and changes their deadlines."},
    Command{.name = "hsetex",
            .run = hsetex,
            .arity = -6,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1),
            .usage = "key [FNX|FXX] [EX|PX|EXAT|PXAT time | KEEPTTL] FIELDS count field value "
                     "[field value ...]",
            .summary = "Sets fields and their deadlines."},
};

}  // namespace

Commands combined_commands() { return kCommands; }

}  // namespace keel::hash

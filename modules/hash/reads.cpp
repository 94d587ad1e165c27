// Commands that read fields.
#include "commands.hpp"
#include "keel/scan.hpp"

namespace keel::hash {
namespace {

Result<> hget(Call& call) {
  Digits scratch;
  return call.reply(KEEL_TRY(call.read<Hash>(1))->get(call[2], scratch));
}

Result<> hmget(Call& call) {
  const auto hash = KEEL_TRY(call.read<Hash>(1));
  Digits scratch;
  call.out().array(call.args_from(2).size());
  for (const Bytes name : call.args_from(2)) call.out().add(hash->get(name, scratch));
  return {};
}

Result<> hstrlen(Call& call) {
  Digits scratch;
  return call.reply(KEEL_TRY(call.read<Hash>(1))->get(call[2], scratch).value_or("").size());
}

Result<> hexists(Call& call) { return call.reply(KEEL_TRY(call.read<Hash>(1))->contains(call[2])); }
Result<> hlen(Call& call) { return call.reply(KEEL_TRY(call.read<Hash>(1))->size()); }

template <Bytes Field::*... kParts>
Result<> list_fields(Call& call) {
  const auto hash = KEEL_TRY(call.read<Hash>(1));
  const Reply out = call.out();
  out.begin(sizeof...(kParts) == 2 ? KEEL_MAP : KEEL_ARRAY, hash->size());
  hash->for_each([out](const Field& field) { (out.add(field.*kParts), ...); });
  return {};
}

Result<> hrandfield(Call& call) {
  const Draw draw = KEEL_TRY(Draw::parse(call, "withvalues"));
  const auto hash = KEEL_TRY(call.read<Hash>(1));
  draw.begin_reply(hash->size());
  hash->draw(draw, [&](const Field& field) { draw.add(field.name, field.value); });
  return {};
}

Result<> hscan(Call& call) {
  const uint64_t cursor = KEEL_TRY(to_cursor(call[2]));
  const auto hash = KEEL_TRY(call.read<Hash>(1));
  Scan scan;
  if (!hash) return scan.reply(call, 0);

  bool with_values = true;
  Options options = call.options_from(3);
  while (options.more()) {
    if (options.take("novalues")) {
      with_values = false;
    } else if (!scan.take_option(options)) {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());

  const auto visit = [&](const Field& field) {
    if (!scan.visit(field.name)) return;
    scan.add(field.name);
    if (with_values) scan.add(field.value);
  };
  return scan.reply(call, scan.walk(cursor, [&](uint64_t at) { return hash->scan(at, visit); }));
}

constexpr Command listing(const char* name, Handler run, const char* summary) {
  return {.name = name,
          .run = run,
          .arity = 2,
          .flags = kReadOnly,
          .keys = key_at(1),
          .usage = "key",
          .summary = summary,
          .tips = "nondeterministic_output_order"};
}

constexpr std::array kCommands{
    Command{.name = "hget",
            .run = hget,
            .arity = 3,
            .flags = kReadOnly | kFast,
            .keys = key_at(1),
            .usage = "key field",
            .summary = "Returns the value of a field."},
    Command{.name = "hmget",
            .run = hmget,
            .arity = -3,
            .flags = kReadOnly | kFast,
            .keys = key_at(1),
            .usage = "key field [field ...]",
            .summary = "Returns the values of several fields."},
    Command{.name = "hstrlen",
            .run = hstrlen,
            .arity = 3,
            .flags = kReadOnly | kFast,
            .keys = key_at(1, kInspects),
            .usage = "key field",
            .summary = "Returns the length of a field's value."},
    Command{.name = "hexists",
            .run = hexists,
            .arity = 3,
            .flags = kReadOnly | kFast,
            .keys = key_at(1, kInspects),
            .usage = "key field",
            .summary = "Tells whether a hash has a field."},
    Command{.name = "hlen",
            .run = hlen,
            .arity = 2,
            .flags = kReadOnly | kFast,
            .keys = key_at(1, kInspects),
            .usage = "key",
            .summary = "Counts the fields of a hash."},
    listing("hkeys", list_fields<&Field::name>, "Returns the names of all fields."),
    listing("hvals", list_fields<&Field::value>, "Returns the values of all fields."),
    listing("hgetall", list_fields<&Field::name, &Field::value>,
            "Returns all fields with their values."),
    Command{.name = "hrandfield",
            .run = hrandfield,
            .arity = -2,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key [count [WITHVALUES]]",
            .summary = "Returns fields chosen at random.",
            .tips = "nondeterministic_output"},
    Command{.name = "hscan",
            .run = hscan,
            .arity = -3,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key cursor [MATCH pattern] [COUNT count] [NOVALUES]",
            .summary = "Walks through a hash a few fields at a time.",
            .tips = "nondeterministic_output"},
};

}  // namespace

Commands read_commands() { return kCommands; }

}  // namespace keel::hash

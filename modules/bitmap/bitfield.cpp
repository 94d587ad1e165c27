// BITFIELD: integers of any width at any bit of a string, highest bit first.
#include <algorithm>
#include <vector>

#include "commands.hpp"

namespace keel::bitmap {
namespace {

// Holds any field with the bits around it, and the sum of any field and amount.
using Wide = __int128_t;

enum class Overflow : uint8_t { kWrap, kSaturate, kFail };

struct Field {
  bool is_signed = false;
  size_t width = 0;
  size_t offset = 0;

  size_t end_byte() const { return (offset + width + 7) / 8; }
  Wide mask() const { return (Wide{1} << width) - 1; }
  Wide least() const { return is_signed ? -(Wide{1} << (width - 1)) : 0; }
  Wide most() const { return least() + mask(); }

  // The number that the low bits of `value` stand for.
  int64_t wrap(Wide value) const { return ((value - least()) & mask()) + least(); }

  std::optional<int64_t> fit(Wide value, Overflow overflow) const {
    if (overflow == Overflow::kSaturate) return std::clamp(value, least(), most());
    if (overflow == Overflow::kFail && wrap(value) != value) return std::nullopt;
    return wrap(value);
  }

  int64_t read(Bytes bytes) const {
    Wide window = 0;
    for (size_t i = offset / 8; i < end_byte(); ++i) window = window << 8 | byte_at(bytes, i);
    return wrap(window >> spare_bits());
  }

  // Flips the bits in which two values differ.
  void change(char* bytes, int64_t from, int64_t to) const {
    Wide flips = ((from ^ to) & mask()) << spare_bits();
    for (size_t i = end_byte(); flips != 0; flips >>= 8) bytes[--i] ^= static_cast<char>(flips);
  }

  // Those of its last byte that come after it.
  size_t spare_bits() const { return end_byte() * 8 - offset - width; }
};

enum class Action : uint8_t { kGet, kSet, kAdd };

struct Step {
  Action action;
  Field field;
  int64_t operand;
  Overflow overflow;

  // What a write makes of the field, or nothing if it fails.
  std::optional<int64_t> apply(int64_t old) const {
    if (action == Action::kAdd) return field.fit(Wide{old} + operand, overflow);
    // Given to an unsigned field, a negative number is a very large one.
    return field.fit(field.is_signed ? Wide{operand} : Wide{static_cast<uint64_t>(operand)},
                     overflow);
  }
};

struct Program {
  std::vector<Step> steps;
  size_t written_size = 0;  // the least size of a string with all the fields that are written
};

Result<Field> to_field(const Call& call, Bytes type, Bytes offset) {
  const bool is_signed = type.starts_with('i');
  const int64_t width =
      is_signed || type.starts_with('u') ? parse_integer(type.substr(1)).value_or(0) : 0;
  if (width < 1 || width > (is_signed ? 64 : 63)) {
    return fail(
        "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but "
        "i64 is.");
  }
  const size_t bit = KEEL_TRY(offset.starts_with('#') ? to_bit_offset(call, offset.substr(1), width)
                                                      : to_bit_offset(call, offset));
  return Field{is_signed, static_cast<size_t>(width), bit};
}

Result<Overflow> to_overflow(Bytes word) {
  if (is_word(word, "wrap")) return Overflow::kWrap;
  if (is_word(word, "sat")) return Overflow::kSaturate;
  if (is_word(word, "fail")) return Overflow::kFail;
  return fail("ERR Invalid OVERFLOW type specified");
}

Result<Action> take_action(Options& options) {
  if (options.take("get", 2)) return Action::kGet;
  if (options.take("set", 3)) return Action::kSet;
  if (options.take("incrby", 3)) return Action::kAdd;
  return fail(kSyntaxError);
}

Result<Program> parse(const Call& call) {
  Program program;
  Overflow overflow = Overflow::kWrap;
  for (Options options = call.options_from(2); options.more();) {
    if (options.take("overflow", 1)) {
      overflow = KEEL_TRY(to_overflow(options.next()));
      continue;
    }
    const Action action = KEEL_TRY(take_action(options));
    const Bytes type = options.next();
    const Field field = KEEL_TRY(to_field(call, type, options.next()));
    int64_t operand = 0;
    if (action != Action::kGet) {
      operand = KEEL_TRY(to_integer(options.next()));
      program.written_size = std::max(program.written_size, field.end_byte());
    }
    program.steps.push_back({action, field, operand, overflow});
  }
  return program;
}

Result<> run_reads(const Call& call, const Program& program) {
  const Bytes bytes = KEEL_TRY(StoredString::of(call.read_key(1))).bytes();
  call.out().array(program.steps.size());
  for (const Step& step : program.steps) call.out().add(step.field.read(bytes));
  return {};
}

Result<> bitfield(Call& call) {
  const Program program = KEEL_TRY(parse(call));
  if (program.written_size == 0) return run_reads(call, program);

  StoredString string = KEEL_TRY(StoredString::of(call.edit_key(1)));
  bool changed = program.written_size > string.bytes().size();
  const size_t size = std::max(program.written_size, string.bytes().size());
  char* const bytes = string.set_size(size);
  call.out().array(program.steps.size());
  for (const Step& step : program.steps) {
    const int64_t old = step.field.read({bytes, size});
    const std::optional<int64_t> value = step.action == Action::kGet ? old : step.apply(old);
    if (value && *value != old) {
      step.field.change(bytes, old, *value);
      changed = true;
    }
    call.out().add(value && step.action == Action::kSet ? old : value);
  }
  if (changed) string.changed("setbit");
  return {};
}

Result<> bitfield_ro(Call& call) {
  const Program program = KEEL_TRY(parse(call));
  if (program.written_size > 0) return fail("ERR BITFIELD_RO only supports the GET subcommand");
  return run_reads(call, program);
}

// A call that only gets needs only the right to read.
bool find_key(Args args, KeyVisitor visit) {
  Options options(args.from(2));
  while (options.more()) {
    if (options.take("get", 2)) {
      options.next();
    } else if (!options.take("overflow", 1)) {
      break;
    }
    options.next();
  }
  visit(1, options.more() ? kUpdates | kAndReads : kReads);
  return true;
}

constexpr std::array kCommands{
    Command{.name = "bitfield",
            .run = bitfield,
            .arity = -2,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1, kUpdates | kAndReads | KEEL_KEY_VARIABLE_FLAGS),
            .usage = "key [GET type offset | SET type offset value | INCRBY type offset amount | "
                     "OVERFLOW WRAP|SAT|FAIL] ...",
            .summary = "Reads and changes integers of any width within a string.",
            .find_keys = find_key},
    Command{.name = "bitfield_ro",
            .run = bitfield_ro,
            .arity = -2,
            .flags = kReadOnly | kFast,
            .keys = key_at(1),
            .usage = "key [GET type offset ...]",
            .summary = "Reads integers of any width within a string."},
};

}  // namespace

Commands field_commands() { return kCommands; }

}  // namespace keel::bitmap

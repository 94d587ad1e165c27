// Commands on single bits, on ranges of them and on whole strings.
#include <algorithm>
#include <bit>

#include "commands.hpp"
#include "keel/index_range.hpp"
#include "routines.hpp"

namespace keel::bitmap {
namespace {

uint8_t mask_of(size_t bit) { return 0x80 >> (bit % 8); }
bool bit_at(Bytes bytes, size_t bit) { return (byte_at(bytes, bit / 8) & mask_of(bit)) != 0; }

Result<> getbit(Call& call) {
  const size_t offset = KEEL_TRY(to_bit_offset(call, call[2]));
  return call.reply(bit_at(KEEL_TRY(StoredString::of(call.read_key(1))).bytes(), offset));
}

Result<> setbit(Call& call) {
  const size_t offset = KEEL_TRY(to_bit_offset(call, call[2]));
  const bool bit = KEEL_TRY(to_integer(call[3], 0, 1, "ERR bit is not an integer or out of range"));
  StoredString string = KEEL_TRY(StoredString::of(call.edit_key(1)));
  const size_t size = string.bytes().size();
  const bool old = bit_at(string.bytes(), offset);
  char* const bytes = string.set_size(std::max(size, offset / 8 + 1));
  if (bit != old) bytes[offset / 8] ^= mask_of(offset);
  if (bit != old || offset / 8 >= size) string.changed("setbit");
  return call.reply(old);
}

// The arguments "[first [last [BYTE|BIT]]]".
struct Bounds {
  int64_t first = 0;
  int64_t last = -1;
  size_t unit = 8;

  // Unlike in a list, an end before the start of the string counts as its first unit.
  IndexRange bits_of(Bytes bytes) const {
    const auto units = static_cast<int64_t>(bytes.size() * 8 / unit);
    const IndexRange range = to_index_range(first, std::max(last, -units), units);
    return {range.first * unit, range.count * unit};
  }
};

Result<size_t> to_unit(Bytes word) {
  if (is_word(word, "bit")) return 1;
  if (is_word(word, "byte")) return 8;
  return fail(kSyntaxError);
}

// The bytes that hold a range of bits, which is not empty.
Bytes covering(Bytes bytes, IndexRange bits) {
  return bytes.substr(bits.first / 8, (bits.end() + 7) / 8 - bits.first / 8);
}

size_t count_ones(Bytes bytes, IndexRange bits) {
  if (bits.empty()) return 0;
  const Bytes whole = covering(bytes, bits);
  const uint8_t before = whole.front() & ~(0xff >> (bits.first % 8));
  const uint8_t after = whole.back() & (0x7f >> ((bits.end() - 1) % 8));
  return fastest_routines().count_ones(whole) - std::popcount(before) - std::popcount(after);
}

Result<> bitcount(Call& call) {
  const StoredString string = KEEL_TRY(StoredString::of(call.read_key(1)));
  if (!string) return call.reply(0);
  if (call.size() == 3 || call.size() > 5) return fail(kSyntaxError);
  Bounds bounds;
  if (call.size() > 2) {
    bounds.first = KEEL_TRY(call.integer(2));
    bounds.last = KEEL_TRY(call.integer(3));
    if (bounds.first < 0 && bounds.first > bounds.last) return call.reply(0);
  }
  if (call.size() > 4) bounds.unit = KEEL_TRY(to_unit(call[4]));
  return call.reply(count_ones(string.bytes(), bounds.bits_of(string.bytes())));
}

// The first bit of a range that is not empty to equal `wanted`, or the end of the range.
size_t find_bit(Bytes bytes, IndexRange bits, bool wanted) {
  const char filler = wanted ? '\x00' : '\xff';
  const Bytes whole = covering(bytes, bits);
  size_t index = 0;
  uint8_t matches = (whole.front() ^ filler) & (0xff >> (bits.first % 8));
  if (matches == 0) {
    index = 1 + fastest_routines().count_leading(whole.substr(1), filler);
    if (index == whole.size()) return bits.end();
    matches = whole[index] ^ filler;
  }
  return std::min((bits.first / 8 + index) * 8 + std::countl_zero(matches), bits.end());
}

Result<> bitpos(Call& call) {
  const int64_t wanted = KEEL_TRY(call.integer(2));
  if (wanted != 0 && wanted != 1) return fail("ERR The bit argument must be 1 or 0.");
  const StoredString string = KEEL_TRY(StoredString::of(call.read_key(1)));
  if (!string) return call.reply(wanted == 1 ? -1 : 0);
  if (call.size() > 6) return fail(kSyntaxError);
  const bool has_last = call.size() > 4;
  Bounds bounds;
  if (call.size() > 3) bounds.first = KEEL_TRY(call.integer(3));
  if (call.size() > 5) bounds.unit = KEEL_TRY(to_unit(call[5]));
  if (has_last) bounds.last = KEEL_TRY(call.integer(4));

  const IndexRange bits = bounds.bits_of(string.bytes());
  if (bits.empty()) return call.reply(-1);
  const size_t found = find_bit(string.bytes(), bits, wanted == 1);
  // A range that is open at its end takes in the zeros past the string.
  return found < bits.end() || (wanted == 0 && !has_last) ? call.reply(found) : call.reply(-1);
}

Result<Operator> to_operator(Bytes word) {
  if (is_word(word, "and")) return Operator::kAnd;
  if (is_word(word, "or")) return Operator::kOr;
  if (is_word(word, "xor") || is_word(word, "not")) return Operator::kXor;
  return fail(kSyntaxError);
}

Result<> bitop(Call& call) {
  const Operator how = KEEL_TRY(to_operator(call[1]));
  const bool inverts = is_word(call[1], "not");
  if (inverts && call.size() != 4) {
    return fail("ERR BITOP NOT must be called with a single source key.");
  }

  // The result is written in place, so an operand that is also the destination is set aside.
  std::string old_destination;
  std::vector<Bytes> operands;
  for (const Bytes name : call.args_from(3)) {
    const Bytes bytes = KEEL_TRY(StoredString::of(call.read_key(name))).bytes();
    if (name == call[2] && old_destination.empty()) old_destination = bytes;
    operands.push_back(name == call[2] ? old_destination : bytes);
  }
  const auto [shortest, longest] = std::ranges::minmax(operands, {}, &Bytes::size);
  if (longest.empty()) {
    call.edit_key(2).erase();
    return call.reply(0);
  }

  // The result starts as zeros. NOT is XOR with ones; AND starts from ones where all operands
  // reach.
  StoredString destination = StoredString::replacing(call.edit_key(2));
  char* const out = destination.set_size(longest.size());
  const size_t reach = how == Operator::kAnd ? shortest.size() : longest.size();
  if (inverts || how == Operator::kAnd) std::memset(out, 0xff, reach);
  for (const Bytes operand : operands) {
    fastest_routines().combine(how, out, operand.substr(0, reach));
  }
  destination.changed("set");
  return call.reply(longest.size());
}

constexpr std::array kCommands{
    Command{.name = "getbit",
            .run = getbit,
            .arity = 3,
            .flags = kReadOnly | kFast,
            .keys = key_at(1),
            .usage = "key offset",
            .summary = "Returns one bit of a string."},
    Command{.name = "setbit",
            .run = setbit,
            .arity = 4,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1, kUpdates | kAndReads),
            .usage = "key offset 0|1",
            .summary = "Sets one bit of a string, and returns what it was."},
    Command{.name = "bitcount",
            .run = bitcount,
            .arity = -2,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key [first last [BYTE|BIT]]",
            .summary = "Counts the bits that are set in a string."},
    Command{.name = "bitpos",
            .run = bitpos,
            .arity = -3,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key 0|1 [first [last [BYTE|BIT]]]",
            .summary = "Finds the first bit of a string that is set, or clear."},
    Command{.name = "bitop",
            .run = bitop,
            .arity = -4,
            .flags = kWrite | kDenyOom,
            .keys = key_at(2, kOverwrites) + keys_from(3, kReads),
            .usage = "AND|OR|XOR|NOT destination key [key ...]",
            .summary = "Combines strings bit by bit, and stores the result."},
};

}  // namespace

Commands bit_commands() { return kCommands; }

}  // namespace keel::bitmap

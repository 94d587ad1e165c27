#include <algorithm>

#include "keel/harness.hpp"
#include "keel/random.hpp"
#include "routines.hpp"

namespace keel {
namespace {

class BitmapTest : public ServerTest {
 protected:
  BitmapTest() : ServerTest({"keys", "string", "list", "bitmap"}) {}
};

std::string random_bytes(size_t size) {
  std::string bytes(size, '\0');
  std::ranges::generate(bytes, [] { return static_cast<char>(random_bits()); });
  return bytes;
}

// The model: one character, '0' or '1', for each bit.
std::string spelled(Bytes bytes) {
  std::string bits;
  for (const char byte : bytes) bits += fmt::format("{:08b}", static_cast<uint8_t>(byte));
  return bits;
}

TEST_F(BitmapTest, OnlyAWriteThatChangesTheStringIsAnnounced) {
  EXPECT_EQ(run("SETBIT b 9 0"), 0);
  EXPECT_EQ(run("SETBIT b 9 0"), 0);
  EXPECT_EQ(run("SETBIT b 1 1"), 0);
  EXPECT_EQ(run("SETBIT b 1 1"), 1);
  EXPECT_EQ(run("BITFIELD b SET u2 0 1 INCRBY u8 0 0 GET u8 800"), List(1, 64, 0));
  EXPECT_EQ(run("BITFIELD b OVERFLOW FAIL SET u2 16 4"), List(kNil));
  EXPECT_EQ(run("GET b"), std::string("@\0\0", 3));
  EXPECT_EQ(run("GETBIT b 4294967295"), 0);
  EXPECT_EQ(events(), Words(3, "setbit b"));
  EXPECT_EQ(effects(),
            (Words{"SETBIT b 9 0", "SETBIT b 1 1", "BITFIELD b OVERFLOW FAIL SET u2 16 4"}));
}

TEST_F(BitmapTest, CountsAndFindsAsAModelDoes) {
  seed_random(1);
  for (int round = 0; round < 500; ++round) {
    std::string bytes(1 + random_below(600), round % 2 == 0 ? '\x00' : '\xff');
    for (int i = 0; i < 3; ++i) bytes[random_below(bytes.size())] = random_bytes(1)[0];
    run_words({"SET", "b", bytes});
    const size_t first = random_below(bytes.size() * 8);
    const std::string bits = spelled(bytes).substr(first, 1 + random_below(round * 8));
    const std::string range = fmt::format("{} {} BIT", first, first + bits.size() - 1);
    ASSERT_EQ(run("BITCOUNT b " + range), std::ranges::count(bits, '1'));
    for (const char bit : {'0', '1'}) {
      const size_t found = bits.find(bit);
      ASSERT_EQ(run(fmt::format("BITPOS b {} {}", bit, range)),
                found == std::string::npos ? -1 : static_cast<int64_t>(first + found));
    }
  }
}

TEST_F(BitmapTest, OnlyAnOpenRangeFindsAZeroPastTheEnd) {
  run_words({"SET", "b", "\xff\xff"});
  EXPECT_EQ(run("BITPOS b 0"), 16);
  EXPECT_EQ(run("BITPOS b 0 1"), 16);
  EXPECT_EQ(run("BITPOS b 0 0 -1"), -1);
  EXPECT_EQ(run("BITPOS b 0 2"), -1);
  EXPECT_EQ(run("BITPOS missing 0"), 0);
  EXPECT_EQ(run("BITCOUNT b -9223372036854775808 9223372036854775807"), 16);
  EXPECT_EQ(run("BITCOUNT b -9 -5"), 8);
  EXPECT_EQ(run("BITCOUNT b -5 -9"), 0);
}

TEST_F(BitmapTest, CombinesStringsOfDifferentSizesIntoAnyKey) {
  run("MSET a abc b c");
  run("RPUSH d element");
  run("EXPIRE d 100");
  events();
  EXPECT_EQ(run("BITOP AND d a b"), 3);
  EXPECT_EQ(run("GET d"), std::string("a\0\0", 3));
  EXPECT_EQ(run("TTL d"), -1);
  EXPECT_EQ(run("BITOP OR d b d missing a"), 3);
  EXPECT_EQ(run("GET d"), "cbc");
  EXPECT_EQ(run("BITOP XOR d d b d"), 3);
  EXPECT_EQ(run("BITOP NOT d d"), 3);
  EXPECT_EQ(run("GET d"), "\x9c\xff\xff");
  EXPECT_EQ(run("BITOP OR d missing"), 0);
  EXPECT_EQ(events(), (Words{"set d", "set d", "set d", "set d", "del d"}));
}

TEST_F(BitmapTest, FieldsOfEveryWidthLeaveTheirNeighboursAlone) {
  seed_random(2);
  const std::string bytes = random_bytes(12);
  run_words({"SET", "b", bytes});
  std::string bits = spelled(bytes);
  for (size_t width = 1; width < 64; ++width) {
    for (size_t offset = 8; offset < 16; ++offset) {
      const uint64_t value = random_bits() >> (64 - width);
      ASSERT_EQ(run(fmt::format("BITFIELD b SET u{} {} {}", width, offset, value)),
                List(std::stoull(bits.substr(offset, width), nullptr, 2)));
      bits.replace(offset, width, fmt::format("{:0{}b}", value, width));
      ASSERT_EQ(spelled(run("GET b").text), bits);
    }
  }
}

TEST_F(BitmapTest, FieldsOverflowAsAsked) {
  EXPECT_EQ(run("BITFIELD b SET i8 #1 127 INCRBY i8 8 1 GET u8 8"), List(0, -128, 128));
  EXPECT_EQ(run("BITFIELD b OVERFLOW SAT INCRBY i8 8 -1 INCRBY u8 8 -999 SET u8 8 -1 GET u8 8"),
            List(-128, 0, 0, 255));
  EXPECT_EQ(run("BITFIELD b OVERFLOW FAIL INCRBY u8 8 1 INCRBY u8 8 -1"), List(kNil, 254));
  EXPECT_EQ(run("BITFIELD w SET i64 3 9223372036854775807 OVERFLOW SAT INCRBY i64 3 1 "
                "OVERFLOW WRAP INCRBY i64 3 1"),
            List(0, INT64_MAX, INT64_MIN));
}

TEST_F(BitmapTest, AFieldCommandThatOnlyGetsIsARead) {
  EXPECT_EQ(run("COMMAND GETKEYSANDFLAGS BITFIELD b OVERFLOW SAT GET u8 0"),
            List(List("b", List("RO", "access"))));
  EXPECT_EQ(run("COMMAND GETKEYSANDFLAGS BITFIELD b GET u8 0 SET u8 0 1"),
            List(List("b", List("RW", "access", "update"))));
}

TEST_F(BitmapTest, BadInputChangesNothing) {
  run("RPUSH l element");
  effects();
  constexpr Bytes kBadOffset = "ERR bit offset is not an integer or out of range";
  const std::vector<std::pair<Bytes, Bytes>> cases{
      {"SETBIT b 4294967296 1", kBadOffset},
      {"SETBIT b 0 2", "ERR bit is not an integer or out of range"},
      {"SETBIT l 0 1", kWrongType},
      {"BITOP OR b missing l", kWrongType},
      {"BITOP NAND b a", kSyntaxError},
      {"BITOP NOT b a a", "ERR BITOP NOT must be called with a single source key."},
      {"BITPOS b 2", "ERR The bit argument must be 1 or 0."},
      {"BITFIELD b SET u8 0 1 SET i64 #288230376151711744 1", kBadOffset},
      {"BITFIELD b SET u8 0 1 SET u8 0", kSyntaxError},
      {"BITFIELD b SET u8 0 1 OVERFLOW NEVER", "ERR Invalid OVERFLOW type specified"},
      {"BITFIELD_RO b SET u8 0 1", "ERR BITFIELD_RO only supports the GET subcommand"},
  };
  for (const auto& [command, error] : cases) EXPECT_EQ(run(command), Err(error)) << command;
  EXPECT_EQ(run("EXISTS b"), 0);
  EXPECT_EQ(effects(), Words{});
}

TEST(RoutinesTest, EveryVersionAgreesWithAModelAtEverySizeAndAlignment) {
  using enum bitmap::Operator;
  seed_random(3);
  const std::string source = random_bytes(700);
  for (size_t size = 0; size < 600; ++size) {
    const Bytes operand = Bytes(source).substr(random_below(64), size);
    const auto ones = std::ranges::count(spelled(operand), '1');
    const char filler = size % 2 == 0 ? '\x00' : '\xff';
    std::string run(600, filler);
    run[size] ^= static_cast<char>(1 << random_below(8));
    const std::string before = random_bytes(size + 2);

    for (const bitmap::Routines& routines : bitmap::supported_routines()) {
      SCOPED_TRACE(fmt::format("{} with {} bytes", routines.name, size));
      ASSERT_EQ(routines.count_ones(operand), ones);
      ASSERT_EQ(routines.count_leading(run, filler), size);
      ASSERT_EQ(routines.count_leading(Bytes(run).substr(size + 1), filler), 599 - size);
      for (const auto how : {kAnd, kOr, kXor}) {
        std::string actual = before;
        std::string expected = before;
        routines.combine(how, &actual[1], operand);
        for (size_t i = 0; i < size; ++i) {
          char& byte = expected[i + 1];
          byte = how == kAnd  ? byte & operand[i]
                 : how == kOr ? byte | operand[i]
                              : byte ^ operand[i];
        }
        ASSERT_EQ(actual, expected);
      }
    }
  }
}

}  // namespace
}  // namespace keel

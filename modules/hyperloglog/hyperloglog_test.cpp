#include <algorithm>

#include "dense.hpp"
#include "keel/harness.hpp"
#include "keel/random.hpp"
#include "sparse.hpp"

namespace keel {
namespace {

using namespace std::string_literals;
using namespace hyperloglog;

const std::string kStaleSparseHeader = "HYLL\1\0\0\0\0\0\0\0\0\0\0\x80"s;
const Response kCorrupt = Err("INVALIDOBJ Corrupted HLL object detected");

class HyperLogLogTest : public ServerTest {
 protected:
  HyperLogLogTest() : ServerTest({"keys", "string", "list", "hyperloglog"}) {}

  void add_numbers(const std::string& key, int first, int count) {
    Words words{"PFADD", key};
    for (int i = 0; i < count; ++i) words.push_back(std::to_string(first + i));
    run_words(words);
  }
};

TEST_F(HyperLogLogTest, WritesTheBytesThatRedisDoes) {
  EXPECT_EQ(run("PFADD h"), 1);
  EXPECT_EQ(run("GET h"), kStaleSparseHeader + "\x7f\xff");
  EXPECT_EQ(run("PFADD h a b c"), 1);
  EXPECT_EQ(run("PFDEBUG DECODE h"), "Z:8436 v:1,1 Z:4274 v:2,1 Z:3068 v:1,1 Z:603");
  EXPECT_EQ(run("PFCOUNT h"), 3);
  EXPECT_EQ(run("GET h"), "HYLL\1\0\0\0\3\0\0\0\0\0\0\0`\xf3\x80P\xb1\x84K\xfb\x80\x42Z"s);
}

TEST_F(HyperLogLogTest, RecordsExactlyTheCallsThatChangeTheString) {
  for (const char* command : {"PFADD h a", "PFCOUNT h", "PFDEBUG TODENSE h"}) {
    run(command);
    run(command);
  }
  run("PFCOUNT h missing");
  run("PFMERGE m h");
  EXPECT_EQ(effects(), (Words{"PFADD h a", "PFCOUNT h", "PFDEBUG TODENSE h", "PFMERGE m h"}));
  EXPECT_EQ(events(), (Words{"pfadd h", "pfadd m"}));
}

TEST_F(HyperLogLogTest, BecomesDenseAtTheLimitAndKeepsItsDeadline) {
  run("CONFIG SET hll-sparse-max-bytes 27");
  run("PFADD h a b c");
  run("EXPIRE h 100");
  EXPECT_EQ(run("PFDEBUG ENCODING h"), "sparse");
  run("PFADD h d");
  EXPECT_EQ(run("PFDEBUG ENCODING h"), "dense");
  EXPECT_EQ(run("STRLEN h"), 12304);
  EXPECT_EQ(run("PFCOUNT h"), 4);
  EXPECT_EQ(run("TTL h"), 100);
}

TEST_F(HyperLogLogTest, AUnionIsWhatAddingEverythingGives) {
  for (const int count : {300, 1000, 20'000}) {
    run("FLUSHALL");
    add_numbers("a", 0, count);
    add_numbers("b", count / 2, count);
    add_numbers("all", 0, count * 3 / 2);
    const Response expected = run("PFCOUNT all");
    EXPECT_NEAR(expected.integer(), count * 1.5, count * 0.04);
    EXPECT_EQ(run("PFCOUNT a missing b"), expected);
    EXPECT_EQ(run("PFMERGE a b missing"), "OK");
    EXPECT_EQ(run("PFCOUNT a"), expected);
    EXPECT_EQ(run("PFDEBUG GETREG a"), run("PFDEBUG GETREG all"));
  }
}

TEST_F(HyperLogLogTest, RefusesOtherValues) {
  run("RPUSH l element");
  EXPECT_EQ(run("PFCOUNT l"), Err(kWrongType));
  for (const std::string& value :
       {""s, "HYLL\1"s, "HYLX" + kStaleSparseHeader.substr(4), "HYLL\2" + std::string(12299, 0),
        "HYLL" + std::string(12299, 0)}) {
    run_words({"SET", "h", value});
    EXPECT_EQ(run("PFADD h a"), Err("WRONGTYPE Key is not a valid HyperLogLog string value."));
  }
}

TEST_F(HyperLogLogTest, RefusesCorruptRegistersAndChangesNothing) {
  // So many long runs that their lengths add up to the right number in 32 bits.
  std::string wrapping;
  for (int i = 0; i <= 1 << 18; ++i) wrapping += sparse::kEmpty;
  for (const std::string& body :
       {""s, "\x7f"s, "\x7f\xfe"s, "\x7f\xfe\x40"s, "\x7f\xfe\x83"s, wrapping}) {
    run_words({"SET", "h", kStaleSparseHeader + body});
    effects();
    for (const char* command : {"PFADD h a", "PFCOUNT h", "PFCOUNT h h", "PFMERGE m h", "PFMERGE h",
                                "PFDEBUG GETREG h", "PFDEBUG TODENSE h"}) {
      EXPECT_EQ(run(command), kCorrupt) << command;
    }
    EXPECT_EQ(run("GET h"), kStaleSparseHeader + body);
    EXPECT_EQ(effects(), Words{});
  }
}

TEST_F(HyperLogLogTest, ImpossiblyHighRegistersGiveTheHighestCount) {
  run_words({"SET", "h", "HYLL\0"s + std::string(12299, '\xff')});
  EXPECT_EQ(run("PFCOUNT h"), INT64_MAX);
  EXPECT_EQ(run("PFADD h a"), 0);
}

TEST_F(HyperLogLogTest, PassesItsSelfTest) { EXPECT_EQ(run("PFSELFTEST"), "OK"); }

TEST(EncodingsTest, BothBehaveAsPlainRegisters) {
  seed_random(1);
  // Narrow windows and few ranks make runs meet, split and join.
  for (int round = 0; round < 60; ++round) {
    const size_t width = size_t{8} << random_below(8);
    const size_t first = (kRegisterCount - width) * (round % 3) / 2;
    const size_t ranks = round % 2 == 0 ? 3 : sparse::kHighestRank;
    Registers model{};
    std::string dense_body(dense::kSize, '\0');
    std::string body(sparse::kEmpty);
    sparse::Planner planner;
    for (int step = 0; step < 300; ++step) {
      const Observation seen{first + random_below(width),
                             static_cast<uint8_t>(1 + random_below(ranks))};
      const bool is_higher = seen.rank > model[seen.index];
      if (is_higher) model[seen.index] = seen.rank;
      ASSERT_EQ(dense::raise(dense_body.data(), seen), is_higher);
      const auto edit = planner.raise(body, seen);
      ASSERT_EQ(edit.has_value(), is_higher);
      if (edit) body.replace(edit->offset, edit->removed, edit->added);
      ASSERT_TRUE(sparse::is_valid(body));
    }
    Registers decoded{};
    sparse::for_each_run(body, [&](size_t index, sparse::Run run) {
      std::fill_n(decoded.begin() + index, run.length, run.value);
    });
    ASSERT_EQ(decoded, model);
    dense::for_each_register(dense_body,
                             [&](size_t index, uint8_t value) { decoded[index] = value; });
    ASSERT_EQ(decoded, model);
  }
}

}  // namespace
}  // namespace keel

#include "keel/harness.hpp"

namespace keel {
namespace {

class StringTest : public ServerTest {
 protected:
  StringTest() : ServerTest({"keys", "string"}) {}

  std::string in(int64_t milliseconds) const { return std::to_string(now() + milliseconds); }
};

TEST_F(StringTest, KeepsValuesOfEverySize) {
  for (const size_t size : {0, 1, 44, 45, 4096, 4097, 70'000, 3, 1'000'000, 9}) {
    const std::string value(size, static_cast<char>(size));
    EXPECT_EQ(run_words({"SET", "k", value}), "OK");
    EXPECT_EQ(run("GET k"), value) << size;
    EXPECT_EQ(run("STRLEN k"), size);
  }
}

TEST_F(StringTest, SetHonoursItsConditions) {
  EXPECT_EQ(run("SET k a XX"), kNil);
  EXPECT_EQ(run("SET k a NX"), "OK");
  EXPECT_EQ(run("SET k b NX GET"), "a");
  EXPECT_EQ(run("SET k c XX GET"), "a");
  EXPECT_EQ(run("SETNX k d"), 0);
  EXPECT_EQ(run("GETSET k e"), "c");
  EXPECT_EQ(run("GETDEL k"), "e");
  EXPECT_EQ(effects(), (Words{"SET k a NX", "SET k c", "SET k e", "DEL k"}));
  EXPECT_EQ(events(), (Words{"set k", "set k", "set k", "del k"}));
}

TEST_F(StringTest, SetRefusesContradictionsAndChangesNothing) {
  for (const char* options :
       {"NX XX", "EX 1 PX 1", "EX 1 KEEPTTL", "KEEPTTL EX 1", "EX", "PERSIST"}) {
    EXPECT_EQ(run(std::string("SET k v ") + options), Err(kSyntaxError)) << options;
  }
  for (const char* options : {"EX 0", "PXAT -1", "EX 9223372036854776", "PX 9223372036854775807"}) {
    EXPECT_EQ(run(std::string("SET k v ") + options),
              Err("ERR invalid expire time in 'set' command"));
  }
  EXPECT_EQ(run("EXISTS k"), 0);
}

TEST_F(StringTest, RelativeDeadlinesAreRecordedAsAbsolute) {
  run("SET a v EX 10");
  run("PSETEX b 250 v");
  run("GETEX a PX 5");
  run("GETEX a PERSIST");
  run("GETEX b PXAT 1");
  EXPECT_EQ(effects(), (Words{"SET a v PXAT " + in(10'000), "SET b v PXAT " + in(250),
                              "PEXPIREAT a " + in(5), "PERSIST a", "DEL b"}));
}

TEST_F(StringTest, AnAbsoluteDeadlineIsRecordedAsGiven) {
  run("set a v pxat " + in(9));
  run("set a w get pxat " + in(9));
  EXPECT_EQ(effects(), (Words{"set a v pxat " + in(9), "SET a w PXAT " + in(9)}));
}

TEST_F(StringTest, OnlyAPlainOverwriteDropsTheDeadline) {
  run("SET k 1 PX 500");
  for (const char* command :
       {"INCR k", "APPEND k 0", "SETRANGE k 0 3", "INCRBYFLOAT k 1", "SET k 2 KEEPTTL"}) {
    run(command);
    EXPECT_EQ(run("PTTL k"), 500) << command;
  }
  run("SET k v");
  EXPECT_EQ(run("PTTL k"), -1);
}

TEST_F(StringTest, SetsSeveralKeysOrNone) {
  EXPECT_EQ(run("MSET a 1 b 2 a 3"), "OK");
  EXPECT_EQ(run("MSETNX c 4 b 5"), 0);
  EXPECT_EQ(run("MGET a b c"), List("3", "2", kNil));
  EXPECT_EQ(run("MSET a 1 b"), Err("ERR wrong number of arguments for 'mset' command"));
}

TEST_F(StringTest, CountersStopAtTheirLimits) {
  EXPECT_EQ(run("INCRBY n 9223372036854775807"), INT64_MAX);
  EXPECT_EQ(run("INCR n"), Err("ERR increment or decrement would overflow"));
  EXPECT_EQ(run("DECRBY n -9223372036854775808"), Err("ERR decrement would overflow"));
  EXPECT_EQ(run("DECR n"), INT64_MAX - 1);
  run("SET padded ' 1'");
  EXPECT_EQ(run("INCR padded"), Err(kNotAnInteger));
}

TEST_F(StringTest, FloatsAreRecordedAsTheirResult) {
  EXPECT_EQ(run("INCRBYFLOAT f 10.5"), "10.5");
  EXPECT_EQ(run("INCRBYFLOAT f 0.1"), "10.6");
  EXPECT_EQ(run("INCRBYFLOAT f inf"), Err("ERR increment would produce NaN or Infinity"));
  EXPECT_EQ(run("INCRBYFLOAT f nan"), Err(kNotAFloat));
  EXPECT_EQ(effects(), (Words{"SET f 10.5 KEEPTTL", "SET f 10.6 KEEPTTL"}));
}

TEST_F(StringTest, AppendsGrowPastTheInlineSize) {
  std::string expected;
  for (int i = 0; i < 300; ++i) {
    const std::string piece(i, static_cast<char>('a' + i % 26));
    expected += piece;
    ASSERT_EQ(run_words({"APPEND", "k", piece}), expected.size());
  }
  run("COPY k twin");
  run("SETRANGE k 0 X");
  EXPECT_EQ(run("GET twin"), expected);
}

TEST_F(StringTest, RangesArePaddedAndClamped) {
  EXPECT_EQ(run("SETRANGE k 2 ab"), 4);
  EXPECT_EQ(run("GET k"), std::string("\0\0ab", 4));
  EXPECT_EQ(run("GETRANGE k -2 100"), "ab");
  EXPECT_EQ(run("GETRANGE k 3 2"), "");
  EXPECT_EQ(run("GETRANGE missing 0 -1"), "");
  EXPECT_EQ(run("SETRANGE missing 5 ''"), 0);
  EXPECT_EQ(run("SETRANGE k 536870912 x"),
            Err("ERR string exceeds maximum allowed size (proto-max-bulk-len)"));
}

TEST_F(StringTest, EncodingsHaveRedisNames) {
  run_words({"MSET", "number", "-12", "short", "012", "long", std::string(45, 'x'), "edited", "1"});
  run("APPEND edited 2");
  EXPECT_EQ(run("OBJECT ENCODING number"), "int");
  EXPECT_EQ(run("OBJECT ENCODING short"), "embstr");
  EXPECT_EQ(run("OBJECT ENCODING long"), "raw");
  EXPECT_EQ(run("OBJECT ENCODING edited"), "raw");
}

TEST_F(StringTest, FindsTheLongestCommonSubsequence) {
  run("MSET a ohmytext b mynewtext");
  EXPECT_EQ(run("LCS a b"), "mytext");
  EXPECT_EQ(run("LCS a b LEN"), 6);
  EXPECT_EQ(run("LCS a missing"), "");
  EXPECT_EQ(
      run("LCS a b IDX"),
      List("matches", List(List(List(4, 7), List(5, 8)), List(List(2, 3), List(0, 1))), "len", 6));
  EXPECT_EQ(run("LCS a b IDX MINMATCHLEN 4 WITHMATCHLEN").field("matches"),
            List(List(List(4, 7), List(5, 8), 4)));
  run("SETRANGE huge 20000 x");
  EXPECT_TRUE(run("LCS huge huge").text.starts_with("ERR Insufficient memory"));
}

}  // namespace
}  // namespace keel

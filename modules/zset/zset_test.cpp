#include <set>

#include "keel/harness.hpp"

namespace keel {
namespace {

class SortedSetTest : public ServerTest {
 protected:
  explicit SortedSetTest(Settings settings = {})
      : ServerTest({"keys", "string", "zset"}, std::move(settings)) {}

  // Leaves no event or effect behind.
  void given(Bytes line) {
    ASSERT_FALSE(run(line).is_error());
    events();
    effects();
  }

  void fill(const std::string& key, int count) {
    Words words{"ZADD", key};
    for (int i = 0; i < count; ++i) {
      words.insert(words.end(), {std::to_string(i), "m" + std::to_string(i)});
    }
    ASSERT_EQ(run_words(words), count);
  }
};

// By the threshold, so that each test meets small sets and large ones.
class EachFormTest : public SortedSetTest, public testing::WithParamInterface<const char*> {
 protected:
  EachFormTest() : SortedSetTest({{"zset-max-listpack-entries", GetParam()}}) {}
};

INSTANTIATE_TEST_SUITE_P(Threshold, EachFormTest, testing::Values("128", "0"));

TEST_P(EachFormTest, AddHonoursItsConditions) {
  EXPECT_EQ(run("ZADD z XX 1 a"), 0);
  EXPECT_EQ(run("EXISTS z"), 0);
  EXPECT_EQ(run("ZADD z 1 a 2 b 3 a"), 2);
  EXPECT_EQ(run("ZADD z NX CH 9 a 4 c"), 1);
  EXPECT_EQ(run("ZADD z GT CH 1 a 2.5 b"), 1);
  EXPECT_EQ(run("ZADD z LT XX CH 0.1 a 5 c 1 d"), 1);
  EXPECT_EQ(run("ZADD z GT INCR 0 a"), kNil);
  EXPECT_EQ(run("ZINCRBY z 0.2 a"), "0.30000000000000004");
  EXPECT_EQ(run("ZMSCORE z b c d"), List("2.5", "4", kNil));
}

TEST_P(EachFormTest, BadInputChangesNothing) {
  given("ZADD z inf a");
  EXPECT_EQ(run("ZADD z 1 b nan c"), Err("ERR value is not a valid float"));
  EXPECT_EQ(run("ZINCRBY z -inf a"), Err("ERR resulting score is not a number (NaN)"));
  EXPECT_EQ(run("ZREMRANGEBYSCORE z 0 x"), Err("ERR min or max is not a float"));
  EXPECT_EQ(run("ZREMRANGEBYLEX z - x"), Err("ERR min or max not valid string range item"));
  EXPECT_EQ(run("ZUNIONSTORE z 1 z WEIGHTS nan"), Err("ERR weight value is not a float"));
  EXPECT_EQ(run("ZUNIONSTORE z 9223372036854775807 z"), Err("ERR syntax error"));
  EXPECT_EQ(run("ZRANGE z 0 -1 WITHSCORES"), List("a", "inf"));
  EXPECT_EQ(effects(), Words{});
}

TEST_P(EachFormTest, FindsRanks) {
  given("ZADD z 1 b 1 a 2 c");
  EXPECT_EQ(run("ZRANK z b"), 1);
  EXPECT_EQ(run("ZREVRANK z a WITHSCORE"), List(2, "1"));
  EXPECT_EQ(run("ZRANK z x WITHSCORE"), kNil);
  EXPECT_EQ(run("ZRANK z a WITHSCORES"), Err("ERR syntax error"));
  EXPECT_EQ(run("ZRANK z a WITHSCORE x"), Err("ERR wrong number of arguments for 'zrank' command"));
}

TEST_P(EachFormTest, ListsRanges) {
  given("ZADD z 1 a 2 b 3 c 4 d");
  EXPECT_EQ(run("ZRANGE z -3 -2"), List("b", "c"));
  EXPECT_EQ(run("ZREVRANGE z 0 1"), List("d", "c"));
  EXPECT_EQ(run("ZRANGE z (4 -inf BYSCORE REV LIMIT 1 5"), List("b", "a"));
  EXPECT_EQ(run("ZRANGEBYSCORE z 1 4 LIMIT -1 2"), List());
  EXPECT_EQ(run("ZCOUNT z 3 (2"), 0);
  given("ZADD names 0 10 0 9 0 a 0 ab");
  EXPECT_EQ(run("ZRANGEBYLEX names - (ab"), List("10", "9", "a"));
  EXPECT_EQ(run("ZLEXCOUNT names [9 +"), 3);
}

TEST_P(EachFormTest, PairsMembersWithScoresInResp3) {
  given("ZADD z 1 a 2.5 b 3 c");
  run("HELLO 3");
  EXPECT_EQ(run("ZRANGE z 0 1 WITHSCORES"), List(List("a", 1.0), List("b", 2.5)));
  EXPECT_EQ(run("ZPOPMIN z"), List("a", 1.0));
  EXPECT_EQ(run("ZPOPMAX z 1"), List(List("c", 3.0)));
  EXPECT_EQ(run("ZRANDMEMBER z -2 WITHSCORES"), List(List("b", 2.5), List("b", 2.5)));
}

TEST_P(EachFormTest, AnnouncesEachChange) {
  given("ZADD z 1 a 2 b 3 c 4 d 5 e 6 f");
  for (const char* line :
       {"ZADD z 1 a", "ZINCRBY z 0 a", "ZREM z x", "ZPOPMIN z 0", "ZREMRANGEBYRANK z 9 9"}) {
    run(line);
  }
  EXPECT_EQ(events(), Words{});
  for (const char* line : {"ZADD z 0 a", "ZADD z INCR 1 a", "ZREM z a", "ZREMRANGEBYRANK z 0 0",
                           "ZREMRANGEBYSCORE z 3 3", "ZPOPMAX z", "ZREMRANGEBYLEX z - +"}) {
    run(line);
  }
  EXPECT_EQ(events(), (Words{"zadd z", "zincr z", "zrem z", "zremrangebyrank z",
                             "zremrangebyscore z", "zpopmax z", "zremrangebylex z", "del z"}));
}

TEST_P(EachFormTest, CombinesSets) {
  given("ZADD a 1 x 2 y inf z");
  given("ZADD b 10 y -inf z 30 w");
  EXPECT_EQ(run("ZUNION 3 a b none WITHSCORES"), List("z", "0", "x", "1", "y", "12", "w", "30"));
  EXPECT_EQ(run("ZINTER 2 a b WEIGHTS 2 1 AGGREGATE MIN WITHSCORES"), List("z", "-inf", "y", "4"));
  EXPECT_EQ(run("ZINTERCARD 2 a a LIMIT 2"), 2);
  EXPECT_EQ(run("ZDIFF 2 a b"), List("x"));
  given("ZADD c 0 x");
  EXPECT_EQ(run("ZDIFF 2 a c"), List("y", "z"));
  given("SET text 1");
  EXPECT_TRUE(run("ZINTER 2 none text").text.starts_with("WRONGTYPE"));
}

TEST_P(EachFormTest, AStoredResultReplacesAnything) {
  given("ZADD z 1 a 2 b 3 c");
  given("SET out text EX 100");
  EXPECT_EQ(run("ZUNIONSTORE out 1 z"), 3);
  EXPECT_EQ(run("TTL out"), -1);
  EXPECT_EQ(run("ZRANGESTORE out out 1 -1"), 2);
  EXPECT_EQ(run("ZINTERSTORE out 2 out z"), 2);
  EXPECT_EQ(run("ZRANGE out 0 -1 WITHSCORES"), List("b", "4", "c", "6"));
  EXPECT_EQ(run("ZDIFFSTORE out 2 out z"), 0);
  EXPECT_EQ(events(), (Words{"zunionstore out", "zrangestore out", "zinterstore out", "del out"}));
}

TEST_P(EachFormTest, ACopyIsIndependent) {
  fill("z", 100);
  EXPECT_EQ(run("COPY z twin"), 1);
  EXPECT_EQ(run("ZREMRANGEBYRANK z 0 -1"), 100);
  EXPECT_EQ(run("ZRANK twin m99"), 99);
}

TEST_P(EachFormTest, ScansAndDrawsEveryMember) {
  fill("z", 100);
  std::set<std::string> seen;
  std::string cursor = "0";
  do {
    const Response step = run("ZSCAN z " + cursor + " MATCH m?");
    cursor = step[0].text;
    for (size_t at = 0; at < step[1].size(); at += 2) {
      EXPECT_EQ(step[1][at], "m" + step[1][at + 1].text);
      seen.insert(step[1][at].text);
    }
  } while (cursor != "0");
  EXPECT_EQ(seen.size(), 10);
  EXPECT_EQ(run("ZRANDMEMBER z 200").sorted(), run("ZRANGE z 0 -1").sorted());
}

TEST_F(SortedSetTest, GrowsPastEitherThresholdForGood) {
  fill("many", 128);
  EXPECT_EQ(run("OBJECT ENCODING many"), "listpack");
  given("EXPIRE many 100");
  given("ZADD many 0 more");
  given("ZREMRANGEBYRANK many 1 -1");
  EXPECT_EQ(run("OBJECT ENCODING many"), "skiplist");
  EXPECT_EQ(run("TTL many"), 100);
  given("ZUNIONSTORE many 1 many");
  EXPECT_EQ(run("OBJECT ENCODING many"), "listpack");

  given("ZADD long 0 " + std::string(64, 'x'));
  EXPECT_EQ(run("OBJECT ENCODING long"), "listpack");
  given("ZADD long 0 " + std::string(65, 'x'));
  EXPECT_EQ(run("OBJECT ENCODING long"), "skiplist");
}

TEST_F(SortedSetTest, OutgrowsThePayloadWhateverTheThresholds) {
  given("CONFIG SET zset-max-ziplist-entries 1000000 zset-max-ziplist-value 1mb");
  // With its count, its header, its trailer and its score, this fills the payload exactly.
  const std::string name(65'535 - 2 - 5 - 3 - 2, 'x');
  EXPECT_EQ(run_words({"ZADD", "z", "1", name}), 1);
  EXPECT_EQ(run("OBJECT ENCODING z"), "listpack");
  EXPECT_EQ(run_words({"ZINCRBY", "z", "0.5", name}), "1.5");
  EXPECT_EQ(run("OBJECT ENCODING z"), "skiplist");
  EXPECT_EQ(run("ZRANGESTORE twin z 0 -1"), 1);
  EXPECT_EQ(run("ZPOPMIN twin"), List(name, "1.5"));
}

TEST_F(SortedSetTest, PopsOfSeveralKeysAreRecordedAsPlainOnes) {
  given("ZADD z 1 a 2 b 3 c 4 d");
  EXPECT_EQ(run("BZPOPMAX none z 0"), List("z", "d", "4"));
  EXPECT_EQ(run("ZMPOP 2 none z MIN"), List("z", List(List("a", "1"))));
  EXPECT_EQ(run("BZMPOP 0 1 z MAX COUNT 9"), List("z", List(List("c", "3"), List("b", "2"))));
  EXPECT_EQ(run("ZMPOP 1 z MIN"), kNil);
  EXPECT_EQ(effects(), (Words{"ZPOPMAX z", "ZPOPMIN z 1", "ZPOPMAX z 2"}));
}

TEST_F(SortedSetTest, ServesWaitersInTheOrderTheyCame) {
  TestClient first = connect();
  TestClient second = connect();
  first.send("BZPOPMIN other z 0");
  EXPECT_EQ(first.receive(), Response::nothing());
  second.send("BZMPOP 0 1 z MIN COUNT 5");
  EXPECT_EQ(second.receive(), Response::nothing());

  given("SET other text");
  given("DEL other");
  given("ZADD staged 1 a 2 b");
  run("RENAME staged z");
  EXPECT_EQ(first.receive(), List("z", "a", "1"));
  EXPECT_EQ(second.receive(), List("z", List(List("b", "2"))));
  EXPECT_EQ(run("EXISTS z"), 0);
}

TEST_F(SortedSetTest, AWaiterTimesOut) {
  client().send("BZPOPMIN z 1.5");
  EXPECT_EQ(client().receive(), Response::nothing());
  advance(1400);
  EXPECT_EQ(client().receive(), Response::nothing());
  advance(200);
  EXPECT_EQ(client().receive(), kNil);
}

TEST_F(SortedSetTest, ARangeOfNamesIsRecordedByItsRanksIfTheScoresDiffer) {
  run("ZADD same 0 a 0 b 0 c");
  run("ZADD mixed 1 a 2 b 3 c");
  effects();
  for (const Bytes key : {"same", "mixed"}) {
    run(fmt::format("ZRANGESTORE to {} + [b BYLEX REV", key));
    run(fmt::format("ZRANGESTORE to {} [x + BYLEX", key));
    run(fmt::format("ZREMRANGEBYLEX {} [a [b", key));
  }
  EXPECT_EQ(effects(), Words({"ZRANGESTORE to same + [b BYLEX REV",
                              "ZRANGESTORE to same [x + BYLEX", "ZREMRANGEBYLEX same [a [b",
                              "ZRANGESTORE to mixed 1 2", "DEL to", "ZREMRANGEBYRANK mixed 0 1"}));
}

}  // namespace
}  // namespace keel

#include <algorithm>

#include "keel/harness.hpp"
#include "keel/random.hpp"
#include "query.hpp"

namespace keel {
namespace {

class SortTest : public ServerTest {
 protected:
  SortTest() : ServerTest({"keys", "string", "list", "hash", "set", "sort"}) {}
};

TEST_F(SortTest, SortsByNumberOrByText) {
  run("RPUSH l 10 9 -inf 1e1 ' 2' ''");
  EXPECT_EQ(run("SORT l"), List("-inf", "", " 2", "9", "10", "1e1"));
  EXPECT_EQ(run("SORT_RO l ALPHA DESC"), List("9", "1e1", "10", "-inf", " 2", ""));
  EXPECT_EQ(run("SORT missing"), List());
}

TEST_F(SortTest, EveryWindowIsThatOfAFullSort) {
  seed_random(1);
  std::vector<int> model;
  for (int round = 0; round < 200; ++round) {
    model.push_back(static_cast<int>(random_below(60)) - 30);
    run(fmt::format("RPUSH l {}", model.back()));
    const bool descends = round % 2 == 0;
    const bool sorts = round % 3 != 0;
    std::vector<int> ordered = model;
    if (sorts) std::ranges::sort(ordered);
    if (descends) std::ranges::reverse(ordered);
    const size_t offset = random_below(model.size() + 2);
    const size_t count = random_below(model.size() + 2);
    Response expected = List();
    for (size_t i = offset; i < std::min(offset + count, model.size()); ++i) {
      expected.elements.emplace_back(std::to_string(ordered[i]));
    }
    ASSERT_EQ(run(fmt::format("SORT l {} LIMIT {} {} {}", sorts ? "" : "BY nosort", offset, count,
                              descends ? "DESC" : "ASC")),
              expected);
  }
  EXPECT_EQ(run("SORT l LIMIT 9223372036854775807 9223372036854775807"), List());
  EXPECT_EQ(run("SORT l LIMIT -9223372036854775808 -1").size(), model.size());
}

TEST_F(SortTest, PatternsReadOtherKeys) {
  run("RPUSH l d c b a");
  run("MSET w:a:x 2 w:b:x -1 name:a-> Ann");
  run("RPUSH w:c:x 5");
  EXPECT_EQ(run("SORT l BY w:*:x"), List("b", "c", "d", "a"));
  EXPECT_EQ(run("SORT l BY w:*:x ALPHA"), List("d", "c", "b", "a"));
  EXPECT_EQ(run("SORT l BY w:*:x ALPHA DESC"), List("a", "b", "d", "c"));
  EXPECT_EQ(run("SORT l ALPHA LIMIT 0 1 GET # GET name:*-> GET w:*:x->field GET w:a:x"),
            List("a", "Ann", kNil, kNil));
}

TEST_F(SortTest, PatternsReadTheFieldsOfHashes) {
  run("SADD users 1 2 3");
  run("HSET user:1 age 40 name Ann");
  run("HSET user:2 age 30 name Bob");
  EXPECT_EQ(run("SORT users BY user:*->age GET user:*->name GET user:*"),
            List(kNil, kNil, "Bob", kNil, "Ann", kNil));
  EXPECT_EQ(run("SORT user:1"), Err(kWrongType));
}

TEST_F(SortTest, WhatIsStoredFromASetDoesNotDependOnItsOrder) {
  run("SADD s c a d b");
  for (const std::string options : {"BY nosort", "BY missing:*", "BY missing:* ALPHA"}) {
    EXPECT_EQ(run("SORT s STORE l " + options), 4);
    EXPECT_EQ(run("LRANGE l 0 -1"), List("a", "b", "c", "d")) << options;
  }
}

TEST_F(SortTest, StoresOverAnyKeyEvenOneThatItReads) {
  run("RPUSH l 2 1");
  run("SET k1 one EX 100");
  events();
  effects();
  EXPECT_EQ(run("SORT l GET k* STORE k1"), 2);
  EXPECT_EQ(run("LRANGE k1 0 -1"), List("one", ""));
  EXPECT_EQ(run("TTL k1"), -1);
  EXPECT_EQ(run("SORT l STORE l"), 2);
  EXPECT_EQ(run("SORT l BY nosort"), List("1", "2"));
  EXPECT_EQ(run("SORT missing STORE l"), 0);
  EXPECT_EQ(run("SORT missing STORE l"), 0);
  EXPECT_EQ(events(), (Words{"sortstore k1", "sortstore l", "del l"}));
  EXPECT_EQ(effects(), (Words{"SORT l GET k* STORE k1", "SORT l STORE l", "SORT missing STORE l"}));
}

TEST_F(SortTest, AStoredListWakesAWaiter) {
  auto waiter = connect();
  EXPECT_EQ(waiter.run("BLPOP sorted 0"), Response::nothing());
  run("RPUSH l 2 1");
  EXPECT_EQ(run("SORT l STORE sorted"), 2);
  EXPECT_EQ(waiter.receive(), List("sorted", "1"));
}

TEST_F(SortTest, TheKeysFoundAreThoseThatItUses) {
  EXPECT_EQ(run("COMMAND GETKEYS SORT l STORE a BY store GET store STORE b"), List("l", "b"));
  EXPECT_EQ(run("COMMAND GETKEYS SORT l STORE store ALPHA"), List("l", "store"));
  EXPECT_EQ(run("COMMAND GETKEYS SORT l STORE get STORE b"), List("l", "b"));
  EXPECT_EQ(run("COMMAND GETKEYS SORT_RO l STORE a"), List("l"));
}

TEST_F(SortTest, BadInputChangesNothing) {
  run("SET s kept");
  for (const char* score : {"nan", "1e999", "1 ", "one"}) {
    run("DEL l");
    run_words({"RPUSH", "l", "1", score});
    EXPECT_EQ(run("SORT l STORE s"), Err("ERR One or more scores can't be converted into double"));
  }
  EXPECT_EQ(run("SORT s STORE s"), Err(kWrongType));
  EXPECT_EQ(run("SORT l LIMIT x 1"), Err(kNotAnInteger));
  EXPECT_EQ(run("SORT l LIMIT 1"), Err(kSyntaxError));
  EXPECT_EQ(run("SORT_RO l ALPHA STORE s"), Err(kSyntaxError));
  EXPECT_EQ(run("GET s"), "kept");
}

TEST_F(SortTest, WhatIsStoredFromFieldsIsRecordedAsItCameOut) {
  run("RPUSH l 2 1");
  run("HSET h1 f one");
  effects();
  run("SORT l STORE plain");
  run("SORT l GET h*->f STORE out");
  run("SORT l BY h*->f ALPHA STORE out");
  EXPECT_EQ(effects(), Words({"SORT l STORE plain", "MULTI", "DEL out", "RPUSH out one ", "EXEC",
                              "MULTI", "DEL out", "RPUSH out 2 1", "EXEC"}));
}

TEST_F(SortTest, WorksWithWhicheverModulesAreLoaded) {
  ASSERT_TRUE(restart({"list", "sort"}));
  run("RPUSH l 2 1");
  EXPECT_EQ(run("SORT l BY * GET # GET * GET *->f"), List("1", kNil, kNil, "2", kNil, kNil));
  ASSERT_TRUE(restart({"sort"}));
  EXPECT_EQ(run("SORT l"), List());
  EXPECT_EQ(run("SORT l STORE m"), Err("ERR STORE makes a list, but module 'list' is not loaded"));
}

TEST(QueryTest, ADenialStopsEveryGetAndEachByThatReadsKeys) {
  const auto error_of = [](Bytes option, Bytes pattern) {
    const std::array words{to_abi(option), to_abi(pattern)};
    const auto query = sort::parse_query(Options({words.data(), 2}), {.pattern_denial = "here."});
    return query ? "" : query.error().message;
  };
  EXPECT_EQ(error_of("by", "w*"), "ERR BY option of SORT denied here.");
  EXPECT_EQ(error_of("get", "#"), "ERR GET option of SORT denied here.");
  EXPECT_EQ(error_of("by", "nosort"), "");
}

}  // namespace
}  // namespace keel

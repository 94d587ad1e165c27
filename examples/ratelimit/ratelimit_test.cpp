#include <keel/harness.hpp>

namespace {

using namespace keel;

class RateLimitTest : public ServerTest {
 protected:
  RateLimitTest()
      : ServerTest({"keys", "list", "string", "ratelimit"},
                   {{"ratelimit-requests", "3"}, {"ratelimit-window", "1000"}}) {}
};

TEST_F(RateLimitTest, AllowsSoManyInAWindow) {
  EXPECT_EQ(run("RATELIMIT.TAKE ann"), List(1, 2, 1000));
  advance(400);
  EXPECT_EQ(run("RATELIMIT.TAKE ann 3"), List(0, 2, 600));
  EXPECT_EQ(run("RATELIMIT.TAKE ann 2"), List(1, 0, 600));
  EXPECT_EQ(run("RATELIMIT.TAKE bob"), List(1, 2, 1000));
  advance(599);
  EXPECT_EQ(run("RATELIMIT.TAKE ann"), List(0, 0, 1));
  advance(1);
  EXPECT_EQ(run("RATELIMIT.TAKE ann"), List(1, 2, 1000));
}

TEST_F(RateLimitTest, FollowsItsSettings) {
  run("RATELIMIT.TAKE ann 3");
  EXPECT_EQ(run("CONFIG SET ratelimit-requests 1 ratelimit-window 50"), "OK");
  EXPECT_EQ(run("RATELIMIT.TAKE ann"), List(0, 0, 1000));
  EXPECT_EQ(run("RATELIMIT.TAKE bob"), List(1, 0, 50));
  EXPECT_TRUE(run("CONFIG SET ratelimit-window 0").is_error());
}

TEST_F(RateLimitTest, RecordsOnlyWhatItAllows) {
  run("RATELIMIT.TAKE ann 2");
  run("RATELIMIT.TAKE ann 2");
  EXPECT_EQ(effects(), Words{fmt::format("SET ann 2 PXAT {}", now() + 999)});
}

TEST_F(RateLimitTest, LeavesOtherValuesAlone) {
  run("SET name ann");
  run("RPUSH queue job");
  EXPECT_EQ(run("RATELIMIT.TAKE name"), Err("ERR the key does not hold a count of requests"));
  EXPECT_EQ(run("RATELIMIT.TAKE queue"), Err(kWrongType));
  EXPECT_EQ(run("RATELIMIT.TAKE ann 0"), Err(kNotPositive));
  EXPECT_EQ(run("GET name"), "ann");
}

}  // namespace

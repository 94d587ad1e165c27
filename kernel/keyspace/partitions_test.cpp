#include <set>

#include "keel/harness.hpp"

namespace keel {
namespace {

constexpr const char* kFixture = FIXTURE_FOLDER "/partition_fixture.so";

class PartitionsTest : public ServerTest {
 protected:
  PartitionsTest() : ServerTest({"keys", "string", kFixture}) {}

  void fill(Bytes prefix, int count, Bytes options = "") {
    for (int i = 0; i < count; ++i) run(fmt::format("SET {}{} v {}", prefix, i, options));
  }

  // How many of a thousand replies start with this letter.
  int share_of(char letter, const std::string& command) {
    int count = 0;
    for (int i = 0; i < 1000; ++i) count += run(command).text.front() == letter ? 1 : 0;
    return count;
  }
};

TEST_F(PartitionsTest, KeysAreCountedAndWalkedByPartition) {
  fill("a", 300);
  fill("b", 2);
  run("RENAME b0 c0");
  run("DEL a7");
  EXPECT_EQ(run("COUNTOF a"), 299);
  EXPECT_EQ(run("NAMESOF a").elements.size(), 299);
  EXPECT_EQ(run("NAMESOF b"), List("b1"));
  EXPECT_EQ(run("NAMESOF c"), List("c0"));
  EXPECT_EQ(run("COUNTOF d"), 0);
  EXPECT_EQ(run("DBSIZE"), 301);
}

TEST_F(PartitionsTest, ScanMeetsEveryKeyOfEveryPartition) {
  for (const char* prefix : {"A", "m", "n", "z"}) fill(prefix, 100);
  run("SET \"\" first");
  std::multiset<std::string> seen;
  std::string cursor = "0";
  do {
    const Response step = run("SCAN " + cursor);
    cursor = step.elements[0].text;
    for (const Response& name : step.elements[1].elements) seen.insert(name.text);
  } while (cursor != "0");
  EXPECT_EQ(seen.size(), 401);
  EXPECT_EQ(std::set(seen.begin(), seen.end()).size(), 401);
}

// The bounds are eight standard deviations wide.
TEST_F(PartitionsTest, APartitionIsSampledInProportionToItsKeys) {
  fill("a", 20, "EX 100");
  fill("b", 180, "EX 100");
  fill("c", 200);
  EXPECT_NEAR(share_of('c', "RANDOMKEY"), 500, 130);
  EXPECT_NEAR(share_of('a', "RANDOMVOLATILE"), 100, 76);
  EXPECT_EQ(share_of('c', "RANDOMVOLATILE"), 0);
}

TEST_F(PartitionsTest, KeysExpireInEveryPartition) {
  for (const char* prefix : {"a", "q", "z"}) fill(prefix, 200, "PX 50");
  run("SET stays v");
  EXPECT_TRUE(wait_until([&] { return info("db0") == "keys=1,expires=0,avg_ttl=0"; }, 100));
}

TEST_F(PartitionsTest, TheDivisionOutlastsAFlushAndMovesWithASwap) {
  fill("a", 5);
  run("FLUSHALL ASYNC");
  fill("a", 2);
  EXPECT_EQ(run("COUNTOF a"), 2);
  run("SWAPDB 0 1");
  EXPECT_EQ(run("COUNTOF a"), 0);
  run("SELECT 1");
  EXPECT_EQ(run("GET a1"), "v");
}

TEST_F(PartitionsTest, ADivisionIsMadeAtStartAndStays) {
  ASSERT_TRUE(restart({kFixture}, {{"enable-module-command", "yes"}}));
  EXPECT_EQ(
      run("MODULE UNLOAD partition_fixture"),
      Err("ERR Error unloading module: it divides a database for as long as the server runs"));
  ASSERT_TRUE(restart({}, {{"enable-module-command", "yes"}}));
  EXPECT_TRUE(run_words({"MODULE", "LOAD", kFixture}).text.ends_with("divided at start only"));
  EXPECT_TRUE(restart({kFixture}, {{"partitions", "3"}})
                  .error()
                  .message.ends_with("power of two up to 65536"));
}

}  // namespace
}  // namespace keel

#include "keel/harness.hpp"

namespace keel {
namespace {

class KeyspaceTest : public ServerTest {
 protected:
  KeyspaceTest() : ServerTest({"keys", "string"}) {}

  // Runs a command with each number below `count` in place of its {}.
  void run_each(int count, const std::string& command) {
    std::string requests = "CLIENT REPLY OFF\n";
    for (int i = 0; i < count; ++i) requests += fmt::format(fmt::runtime(command), i) + "\n";
    client().send_bytes(requests);
    ASSERT_EQ(run("CLIENT REPLY ON"), "OK");
  }
};

TEST_F(KeyspaceTest, AKeyLivesThroughTheMillisecondOfItsDeadline) {
  run("SET k v PX 10");
  advance(10);
  EXPECT_EQ(run("PTTL k"), 0);
  advance(1);
  EXPECT_EQ(run("GET k"), kNil);
  EXPECT_EQ(info("expired_keys"), "1");
}

TEST_F(KeyspaceTest, AnExpiryOnAccessJoinsTheUnitOfItsCommand) {
  run("SET n 5 PX 1");
  advance(2);
  effects();
  events();
  EXPECT_EQ(run("INCR n"), 1);
  EXPECT_EQ(effects(), (Words{"MULTI", "DEL n", "INCR n", "EXEC"}));
  EXPECT_EQ(events(), (Words{"expired n", "incrby n"}));
}

TEST_F(KeyspaceTest, EffectsNameTheirDatabaseOnlyWhenItChanges) {
  for (const char* command : {"SET a 1", "SET b 2", "SELECT 3", "GET a", "SET c 3"}) run(command);
  EXPECT_EQ(effects(true), (Words{"SELECT 0", "SET a 1", "SET b 2", "SELECT 3", "SET c 3"}));
}

TEST_F(KeyspaceTest, KeysThatNobodyAsksForExpireInEveryDatabase) {
  run_each(20'000, "SET brief{} v PX 500");
  run("SELECT 15");
  run_each(100, "SET brief{} v PX 500");
  EXPECT_TRUE(wait_until([&] { return info("expired_keys") == "20100"; }, 100));
  EXPECT_EQ(info("mem_module_string"), "0");
}

TEST_F(KeyspaceTest, RareDeadlinesAreFoundHoweverTheTableHasChanged) {
  run_each(10, "SET early{} v PX 500");
  run_each(30'000, "SET stays{} v");
  run_each(10, "SET late{} v PX 900000");
  run_each(10, "PEXPIRE late{} 600");
  run_each(29'000, "DEL stays{}");
  run("SWAPDB 0 1");
  EXPECT_TRUE(wait_until([&] { return info("db1") == "keys=1000,expires=0,avg_ttl=0"; }, 100));
  EXPECT_EQ(info("expired_keys"), "20");
}

TEST_F(KeyspaceTest, ADeadlineThatWasPutOffIsNotEnforcedEarly) {
  run("SET k v PX 100");
  run("PEXPIRE k 5000");
  advance(4000);
  EXPECT_EQ(info("db0"), "keys=1,expires=1,avg_ttl=1000");
  advance(1001);
  EXPECT_EQ(run("DBSIZE"), 0);
}

TEST_F(KeyspaceTest, ABigValueIsFreedInTheBackgroundHoweverItGoes) {
  ASSERT_TRUE(restart({"keys", "string", "set"}));
  int freed = 0;
  for (const char* removal : {"DEL big", "PEXPIRE big 1", "SET big small"}) {
    run_each(1000, "SADD big member{}");
    run(removal);
    ++freed;
    EXPECT_TRUE(
        wait_until([&] { return info("lazyfreed_objects") == std::to_string(freed); }, 100));
    EXPECT_EQ(info("mem_module_set"), "0") << removal;
  }
}

TEST_F(KeyspaceTest, SoIsAValueOfOneHugeBlock) {
  run("SETRANGE small 1000000 end");
  run("SETRANGE huge 10000000 end");
  run("DEL small huge");
  EXPECT_TRUE(wait_until([&] { return info("mem_module_string") == "0"; }, 1));
  EXPECT_TRUE(wait_until([&] { return info("lazyfreed_objects") == "1"; }, 1));
}

// The clock stands still, so the main thread takes no blocks back.
TEST_F(KeyspaceTest, FreeingInTheBackgroundDoesNotDependOnTheMainThread) {
  run_each(200'000, "SET key{} v");
  run("FLUSHALL ASYNC");
  EXPECT_TRUE(wait_until([&] { return info("lazyfreed_objects") == "200000"; }));
}

TEST_F(KeyspaceTest, OnlyReadsCountAsHitsAndMisses) {
  for (const char* command : {"SET k v", "GET k", "MGET k a b", "DEL c"}) run(command);
  EXPECT_EQ((Words{info("keyspace_hits"), info("keyspace_misses")}), (Words{"2", "2"}));
  run("CONFIG RESETSTAT");
  EXPECT_EQ(info("keyspace_hits"), "0");
}

TEST_F(KeyspaceTest, TheNumberOfDatabasesIsASetting) {
  ASSERT_TRUE(restart({"keys"}, {{"databases", "2"}}));
  EXPECT_EQ(run("SELECT 1"), "OK");
  EXPECT_EQ(run("SELECT 2"), Err(kNoSuchDatabase));
  EXPECT_EQ(run("SELECT -1"), Err(kNoSuchDatabase));
}

}  // namespace
}  // namespace keel

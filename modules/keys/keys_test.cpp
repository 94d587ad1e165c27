#include <set>

#include "keel/harness.hpp"

namespace keel {
namespace {

class KeysTest : public ServerTest {
 protected:
  KeysTest() : ServerTest({"keys", "string"}) {}

  void fill(Bytes prefix, int count) {
    Words command{"MSET"};
    for (int i = 0; i < count; ++i) {
      command.insert(command.end(), {fmt::format("{}{}", prefix, i), "v"});
    }
    run_words(command);
  }

  void drop(Bytes prefix, int count) {
    Words command{"DEL"};
    for (int i = 0; i < count; ++i) command.push_back(fmt::format("{}{}", prefix, i));
    run_words(command);
  }
};

TEST_F(KeysTest, CountsRepeatedKeysAsRedisDoes) {
  run("MSET a 1 b 2");
  EXPECT_EQ(run("EXISTS a a missing"), 2);
  EXPECT_EQ(run("TOUCH a b missing"), 2);
  EXPECT_EQ(run("DEL a a missing"), 1);
  EXPECT_EQ(run("TYPE a"), "none");
  EXPECT_EQ(run("TYPE b"), "string");
}

TEST_F(KeysTest, ACommandThatChangesNothingHasNoEffect) {
  for (const char* command :
       {"DEL k", "EXPIRE k 1", "PERSIST k", "MOVE k 1", "COPY k l", "RENAME k l"}) {
    run(command);
  }
  EXPECT_EQ(effects(), Words{});
  EXPECT_EQ(events(), Words{});
}

TEST_F(KeysTest, KeysOfAnyLengthKeepTheirValueAndDeadline) {
  std::string name = "k";
  run("SET k value PX 900");
  for (const size_t size : {0, 254, 255, 256, 100'000, 2}) {
    const std::string next(size, 'n');
    EXPECT_EQ(run_words({"RENAME", std::exchange(name, next), next}), "OK");
    EXPECT_EQ(run_words({"GET", name}), "value");
    EXPECT_EQ(run_words({"PTTL", name}), 900);
  }
  EXPECT_EQ(run("DBSIZE"), 1);
}

TEST_F(KeysTest, RenamesMovesAndCopiesRespectTheDestination) {
  run("MSET a 1 b 2");
  events();
  EXPECT_EQ(run("RENAME a a"), "OK");
  EXPECT_EQ(run("RENAMENX a b"), 0);
  EXPECT_EQ(run("COPY a b"), 0);
  EXPECT_EQ(run("COPY a b REPLACE"), 1);
  EXPECT_EQ(run("COPY a a DB 3"), 1);
  EXPECT_EQ(run("MOVE a 3"), 0);
  EXPECT_EQ(run("MOVE b 3"), 1);
  EXPECT_EQ(run("MOVE a 16"), Err(kNoSuchDatabase));
  EXPECT_EQ(run("RENAME missing c"), Err(kNoSuchKey));
  EXPECT_EQ(events(), (Words{"copy_to b", "copy_to a", "move_from b", "move_to b"}));
  run("SELECT 3");
  EXPECT_EQ(run("MGET a b"), List("1", "1"));
}

TEST_F(KeysTest, ExpireHonoursItsConditions) {
  run("SET k v");
  EXPECT_EQ(run("EXPIRE k 100 XX"), 0);
  EXPECT_EQ(run("EXPIRE k 100 GT"), 0);
  EXPECT_EQ(run("EXPIRE k 100 LT"), 1);
  EXPECT_EQ(run("EXPIRE k 200 NX"), 0);
  EXPECT_EQ(run("PEXPIRE k 200500 XX GT"), 1);
  EXPECT_EQ(run("TTL k"), 201);
  EXPECT_EQ(run("PEXPIRETIME k"), now() + 200'500);
  EXPECT_EQ(run("EXPIRE k 1 SOON"), Err("ERR Unsupported option SOON"));
  EXPECT_EQ(run("EXPIRE k -9223372036854776"), Err("ERR invalid expire time in 'expire' command"));
}

TEST_F(KeysTest, ADeadlineThatIsOverDeletes) {
  run("SET k v");
  EXPECT_EQ(run("EXPIRE k 0"), 1);
  EXPECT_EQ(run("TTL k"), -2);
  EXPECT_EQ(effects(), (Words{"SET k v", "DEL k"}));
  EXPECT_EQ(events(), (Words{"set k", "del k"}));
}

TEST_F(KeysTest, SearchesPassOverExpiredKeys) {
  advance(0);
  run("SET gone v PX 5");
  run("SET kept v");
  advance(6);
  EXPECT_EQ(run("KEYS *"), List("kept"));
  EXPECT_EQ(run("RANDOMKEY"), "kept");
  EXPECT_EQ(run("SCAN 0"), List("0", List("kept")));
  EXPECT_EQ(run("DBSIZE"), 1);
}

TEST_F(KeysTest, TheExpiredKeysThatAReadMeetsAreNoTransaction) {
  advance(0);
  for (const char* key : {"a", "b", "c", "d"}) run_words({"SET", key, "v", "PX", "5"});
  advance(6);
  effects();
  run("EXISTS a b");
  EXPECT_EQ(effects(), (Words{"DEL a", "DEL b"}));
  run("MSET c 1 d 2");
  EXPECT_EQ(effects(), (Words{"MULTI", "DEL c", "DEL d", "MSET c 1 d 2", "EXEC"}));
}

TEST_F(KeysTest, ScanFilters) {
  run("MSET apple 1 avocado 2 pear 3");
  EXPECT_EQ(run("SCAN 0 MATCH a* TYPE STRING")[1].sorted(), List("apple", "avocado"));
  EXPECT_EQ(run("SCAN 0 TYPE list")[1], List());
  EXPECT_EQ(run("SCAN x"), Err("ERR invalid cursor"));
  EXPECT_EQ(run("SCAN 0 COUNT 0"), Err(kSyntaxError));
}

TEST_F(KeysTest, ScanMeetsEveryKeyWhileTheTableGrowsAndShrinks) {
  fill("stays", 300);
  std::set<std::string> seen;
  std::string cursor = "0";
  for (int step = 0; step == 0 || cursor != "0"; ++step) {
    step % 4 < 2 ? fill("passes", 2000 * (step % 4 + 1)) : drop("passes", 2000 * (step % 4 - 1));
    const Response page = run("SCAN " + cursor + " MATCH stays* COUNT 100");
    cursor = page[0].text;
    for (const Response& key : page[1].elements) seen.insert(key.text);
  }
  EXPECT_EQ(seen.size(), 300);
}

TEST_F(KeysTest, FlushesAndSwapsDatabases) {
  fill("k", 1000);
  EXPECT_EQ(run("SWAPDB 0 5"), "OK");
  EXPECT_EQ(run("FLUSHDB"), "OK");
  EXPECT_EQ(info("db5"), "keys=1000,expires=0,avg_ttl=0");
  EXPECT_EQ(run("FLUSHALL SOON"), Err(kSyntaxError));
  EXPECT_EQ(run("FLUSHALL ASYNC"), "OK");
  EXPECT_EQ(info("db5"), "");
  EXPECT_TRUE(wait_until([&] { return info("lazyfreed_objects") == "1000"; }));
  EXPECT_EQ(info("mem_module_string"), "0");
}

}  // namespace
}  // namespace keel

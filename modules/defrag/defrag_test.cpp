#include "keel/harness.hpp"
#include "keel/random.hpp"

namespace keel {
namespace {

// How to fill a key and to change it. `{0}` is the key, `{1}` a number and `{2}` some long text.
struct Kind {
  const char* name;
  Words adding;
  Words removing;
};

const Kind kKinds[] = {
    {"list", {"RPUSH {0} {1}{2}", "LPUSH {0} {1}{2}"}, {"LREM {0} 0 {1}{2}", "RPOP {0} 3"}},
    {"set", {"SADD {0} {1}{2}"}, {"SREM {0} {1}{2}"}},
    {"zset", {"ZADD {0} {1} {1}{2}", "ZADD {0} 0.5 {2}{1}"}, {"ZREM {0} {1}{2} {2}{1}"}},
    {"hash",
     {"HSET {0} {1} {2}", "HSETEX {0} PX 9{1}0000 FIELDS 1 t{1} {2}"},
     {"HDEL {0} {1} t{1}"}},
    {"stream",
     {"XADD {0} {1}-1 field {2}", "XGROUP CREATE {0} {2} 0", "XGROUP CREATE {0} other 0",
      "XREADGROUP GROUP {2} {1}{2} COUNT 1 STREAMS {0} >",
      "XREADGROUP GROUP other one COUNT 1 STREAMS {0} >"},
     {"XDEL {0} {1}-1", "XACK {0} other {1}-1", "XGROUP DELCONSUMER {0} {2} {1}{2}"}},
};

class DefragTest : public ServerTest {
 protected:
  DefragTest()
      : ServerTest({"keys", "string", "list", "hash", "set", "zset", "stream", "rdb", "debug",
                    "defrag", SHAKER},
                   {{"enable-debug-command", "yes"},
                    {"save", ""},
                    {"active-defrag-ignore-bytes", "1"},
                    {"active-defrag-cycle-max", "99"}}) {}

  // Runs the commands for each number from `first` to before `last`.
  void run_each(const Words& commands, Bytes key, size_t first, size_t last) {
    const std::string text(100, 'x');
    std::string requests = "CLIENT REPLY OFF\n";
    for (size_t number = first; number < last; ++number) {
      for (const std::string& command : commands) {
        requests += fmt::format(fmt::runtime(command), key, number, text) + "\n";
      }
    }
    client().send_bytes(requests);
    ASSERT_EQ(run("CLIENT REPLY ON"), "OK");
  }

  // Leaves one in ten of the members of a large set, and of many strings.
  void fragment() {
    run_each({"SET {1} {2}{2}{2}{2}{2}{2}{2}{2}", "SADD {0} {1}{2}{2}{2}"}, "large", 0, 20'000);
    for (const char digit : Bytes("123456789")) {
      const std::string number = std::string("{1}") + digit;
      run_each({"DEL " + number, "SREM {0} " + number + "{2}{2}{2}"}, "large", 1, 2'000);
    }
  }

  int64_t figure(Bytes field) { return std::stoll(info(field)); }
  Response digest_of(const std::string& key) { return run("DEBUG DIGEST-VALUE " + key); }
};

class EachTypeTest : public DefragTest, public testing::WithParamInterface<Kind> {};

INSTANTIATE_TEST_SUITE_P(, EachTypeTest, testing::ValuesIn(kKinds),
                         [](const auto& kind) { return kind.param.name; });

TEST_P(EachTypeTest, ALargeValueMovesInBoundedSteps) {
  run_each(GetParam().adding, "k", 1, 3'000);
  const Response before = digest_of("k");
  std::string cursor;
  int64_t steps = 0;
  do {
    const Response step = run_words({"SHAKE.VALUE", "k", cursor, "10"});
    cursor = step[0].text;
    ASSERT_LE(step[1].integer(), 60);
    ++steps;
  } while (!cursor.empty());
  EXPECT_GE(steps, 5);
  EXPECT_EQ(digest_of("k"), before);
}

TEST_P(EachTypeTest, AValueMayChangeBetweenSteps) {
  const Kind& kind = GetParam();
  size_t added = 600;
  for (const char* key : {"moved", "still"}) run_each(kind.adding, key, 1, added);
  std::string cursor;
  for (int step = 0; step < 400; ++step) {
    cursor = run_words({"SHAKE.VALUE", "moved", cursor, "20"})[0].text;
    const size_t removed = random_below(added);
    for (const char* key : {"moved", "still"}) {
      run_each(kind.removing, key, removed, removed + 5);
      run_each(kind.adding, key, added, added + 2);
    }
    added += 2;
    if (step % 150 == 149) run("COPY still moved REPLACE");
  }
  EXPECT_EQ(digest_of("moved"), digest_of("still"));

  // This finds each element through the pointers that had to be mended.
  for (const char* key : {"moved", "still"}) run_each(kind.removing, key, 0, added / 2);
  EXPECT_EQ(digest_of("moved"), digest_of("still"));
  run("FLUSHALL SYNC");
  EXPECT_TRUE(wait_until([&] { return info(std::string("mem_module_") + kind.name) == "0"; }));
}

TEST_F(DefragTest, MovedFieldsStillExpire) {
  run_each({"HSETEX {0} PX 1{1} FIELDS 1 {1} {2}"}, "k", 100, 300);
  run("SHAKE.VALUE k '' 1000");
  advance(1200);
  EXPECT_EQ(run("HLEN k"), 100);
}

TEST_F(DefragTest, MovedKeysKeepTheirValuesAndDeadlines) {
  run_each({"SET {1} {2}", "SET timed{1} {1} PX 500"}, "", 0, 5'000);
  run("SETRANGE long 100000 end");
  const Response before = run("DEBUG DIGEST");
  const std::string memory = info("mem_module_string");
  EXPECT_EQ(run("SHAKE.KEYS"), 10'001);
  EXPECT_EQ(run("SHAKE.VALUE long '' 1"), List("", 1));
  EXPECT_EQ(run("DEBUG DIGEST"), before);
  EXPECT_EQ(info("mem_module_string"), memory);
  EXPECT_TRUE(wait_until([&] { return run("DBSIZE") == 5'001; }, 100));
}

TEST_F(DefragTest, APassMovesBlocksUnnoticed) {
  run("SELECT 9");
  fragment();
  advance(1000);
  EXPECT_EQ(figure("active_defrag_hits"), 0);
  const Response before = run("DEBUG DIGEST");
  effects();
  events();
  run("CONFIG SET activedefrag yes");
  ASSERT_TRUE(wait_until(
      [&] { return figure("active_defrag_hits") > 0 && figure("active_defrag_running") == 0; }, 1));
  EXPECT_GT(figure("active_defrag_key_hits"), 1'000);
  EXPECT_GT(figure("active_defrag_hits"), figure("active_defrag_key_hits") + 1'000);
  EXPECT_EQ(run("DEBUG DIGEST"), before);
  EXPECT_EQ(effects(), Words{});
  EXPECT_EQ(events(), Words{});

  run("CONFIG SET activedefrag no");
  run("CONFIG RESETSTAT");
  EXPECT_EQ(figure("active_defrag_hits") + figure("total_active_defrag_time"), 0);
}

TEST_F(DefragTest, WasteBelowEitherThresholdIsLeft) {
  fragment();
  run("CONFIG SET active-defrag-ignore-bytes 100gb activedefrag yes");
  advance(1000);
  // With so much in use, the waste is less than ten times that.
  run("SETRANGE ballast 100000000 end");
  run("CONFIG SET active-defrag-ignore-bytes 1 active-defrag-threshold-lower 1000");
  advance(1000);
  EXPECT_EQ(figure("active_defrag_hits") + figure("active_defrag_misses"), 0);
}

TEST_F(DefragTest, NothingMovesWhileASnapshotIsTaken) {
  fragment();
  run("CONFIG SET rdb-key-save-delay 100000000");
  run("BGSAVE");
  run("CONFIG SET activedefrag yes");
  for (int second = 0; second < 3; ++second) advance(1000);
  EXPECT_EQ(figure("active_defrag_hits") + figure("active_defrag_misses"), 0);
}

TEST_F(DefragTest, SwitchingOffEndsAPass) {
  // Far more than the first slice can walk.
  run_each({"SET stays{1} v"}, "", 0, 300'000);
  fragment();
  run("CONFIG SET active-defrag-cycle-max 1 activedefrag yes");
  ASSERT_TRUE(wait_until([&] { return figure("active_defrag_running") == 1; }, 10));
  run("CONFIG SET activedefrag no");
  EXPECT_EQ(figure("active_defrag_running") + figure("current_active_defrag_time"), 0);
}

}  // namespace
}  // namespace keel

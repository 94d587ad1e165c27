#include "keel/abi/server.h"
#include "keel/harness.hpp"
#include "policy.hpp"

namespace keel::eviction {
namespace {

constexpr int64_t kMinute = 60'000;
constexpr int64_t kMegabyte = 1 << 20;

// With its name and header, such a value fills a block of 4 kB.
const std::string kValue(4000, 'v');
constexpr int64_t kKeyBytes = 4096;

const Response kOom = Err("OOM command not allowed when used memory > 'maxmemory'.");

class EvictionTest : public ServerTest {
 protected:
  EvictionTest()
      : ServerTest({"keys", "string", "transactions", "tracking", "scripting", "rdb", "eviction",
                    CONDITIONS},
                   {{"save", ""}}) {}

  void set(Bytes setting, const auto& value) {
    ASSERT_EQ(run(fmt::format("CONFIG SET {} {}", setting, value)), "OK");
  }

  int64_t figure(Bytes field) { return std::stoll(info(field)); }

  // The memory that counts toward maxmemory.
  int64_t counted() { return figure("used_memory") - figure("mem_not_counted_for_evict"); }

  void leave_room(int64_t bytes) { set("maxmemory", counted() + bytes); }

  void fill(Bytes prefix, int keys, Bytes options = "") {
    for (int i = 0; i < keys; ++i) {
      ASSERT_EQ(run(fmt::format("SET {}{} {} {}", prefix, i, kValue, options)), "OK");
    }
  }

  int64_t count(Bytes prefix) {
    return static_cast<int64_t>(run(fmt::format("KEYS {}*", prefix)).size());
  }

  // The replies to commands that reach the server in one piece, and so run in one turn.
  std::vector<Response> in_one_turn(const Words& lines) {
    std::string requests;
    for (const std::string& line : lines) requests += line + "\r\n";
    client().send_bytes(requests);
    std::vector<Response> replies(lines.size());
    for (Response& reply : replies) reply = client().receive();
    return replies;
  }

  void fill_with_small_keys(int keys) {
    run(fmt::format("EVAL \"for i = 1, {} do redis.call('SET', i, i) end\" 0", keys));
  }

  // A client that has sent so much of a request, and no more.
  TestClient hoarder(size_t bytes, Bytes first_command = "PING") {
    TestClient other = connect();
    other.run(first_command);
    other.send_bytes("*1\r\n$99999999\r\n" + std::string(bytes, 'x'));
    return other;
  }
};

// Policies

TEST_F(EvictionTest, EveryPolicyHasItsOwnName) {
  for (const Policy& policy : kPolicies) {
    set("maxmemory-policy", policy.name);
    EXPECT_EQ(info("maxmemory_policy"), policy.name);
  }
}

TEST_F(EvictionTest, EveryEvictingPolicyKeepsToTheLimitAndUsesIt) {
  for (const Policy& policy : kPolicies) {
    if (policy.scope == Scope::kNoKeys) continue;
    SCOPED_TRACE(policy.name);
    run("FLUSHALL");
    run("CONFIG RESETSTAT");
    set("maxmemory-policy", policy.name);
    leave_room(100 * kKeyBytes);
    fill("k", 300, "EX 1000");
    EXPECT_NEAR(count("k"), 100, 10);
    EXPECT_EQ(figure("evicted_keys"), 300 - count("k"));
    EXPECT_LE(counted(), figure("maxmemory"));
  }
}

TEST_F(EvictionTest, VolatilePoliciesSpareKeysWithoutDeadline) {
  for (const Policy& policy : kPolicies) {
    if (policy.scope != Scope::kKeysWithDeadline) continue;
    SCOPED_TRACE(policy.name);
    set("maxmemory", 0);
    set("maxmemory-policy", policy.name);
    fill("kept", 50);
    fill("volatile", 50, "EX 1000");
    set("maxmemory", 1);
    EXPECT_TRUE(wait_until([this] { return count("volatile") == 0; }));
    EXPECT_EQ(count("kept"), 50);
    EXPECT_EQ(run("SET k v"), kOom);
  }
}

TEST_F(EvictionTest, ACandidateThatLosesItsDeadlineIsSpared) {
  set("maxmemory-policy", "volatile-lru");
  fill("k", 50, "EX 1000");
  leave_room(0);
  fill("new", 5, "EX 1000");
  run("EVAL \"for _, k in ipairs(redis.call('KEYS', '*')) do redis.call('PERSIST', k) end\" 0");
  const int64_t keys = count("");
  run("SETRANGE big 999999 x");
  EXPECT_EQ(run("SET k v"), kOom);
  EXPECT_EQ(count("") - count("big"), keys);
}

class OrderTest : public EvictionTest {
 protected:
  // Evicts about half as many keys as there are poor ones.
  void expect_only_poor_keys_to_go() {
    set("maxmemory-samples", 64);
    leave_room(-50 * kKeyBytes);
    EXPECT_NEAR(count("poor"), 50, 10);
    EXPECT_EQ(count("good"), 100);
  }
};

TEST_F(OrderTest, LruEvictsTheLongestIdle) {
  set("maxmemory-policy", "allkeys-lru");
  fill("good", 100);
  advance(2000);
  fill("poor", 100);
  advance(2000);
  for (int i = 0; i < 100; ++i) run(fmt::format("GET good{}", i));
  expect_only_poor_keys_to_go();
}

TEST_F(OrderTest, LfuEvictsTheLeastUsed) {
  set("maxmemory-policy", "allkeys-lfu");
  fill("good", 100);
  for (int i = 0; i < 100; ++i) run(fmt::format("GET good{}", i));
  fill("poor", 100);
  expect_only_poor_keys_to_go();
}

TEST_F(OrderTest, TtlEvictsTheSoonestToExpire) {
  set("maxmemory-policy", "volatile-ttl");
  fill("good", 100, "EX 2000");
  fill("poor", 100, "EX 1000");
  expect_only_poor_keys_to_go();
}

TEST_F(EvictionTest, KeysOfAllDatabasesCompete) {
  set("maxmemory-policy", "allkeys-lru");
  run("SELECT 7");
  fill("old", 100);
  advance(2000);
  run("SELECT 0");
  leave_room(0);
  fill("new", 300);
  run("SELECT 7");
  EXPECT_LT(count("old"), 10);
}

// Refusals

TEST_F(EvictionTest, WithoutEvictionOnlyCommandsThatAddDataAreRefused) {
  fill("k", 20);
  leave_room(-10 * kKeyBytes);
  EXPECT_EQ(run("SET new v"), kOom);
  EXPECT_EQ(run("GET k0"), kValue);
  EXPECT_EQ(run("EXPIRE k0 1000"), 1);
  for (int i = 0; i < 20; ++i) EXPECT_EQ(run(fmt::format("DEL k{}", i)), 1);
  EXPECT_EQ(run("SET new v"), "OK");
  EXPECT_EQ(figure("evicted_keys"), 0);
}

TEST_F(EvictionTest, ATransactionIsRefusedWholeOrRunsWhole) {
  run("MULTI");
  run("SET a 1");
  connect().run("CONFIG SET maxmemory 1");
  EXPECT_EQ(run("EXEC"), Err("EXECABORT Transaction discarded because of: " + kOom.text));

  run("MULTI");
  EXPECT_EQ(run("SET a 1"), kOom);
  EXPECT_EQ(run("EXEC"), Err("EXECABORT Transaction discarded because of previous errors."));

  EXPECT_EQ(in_one_turn({"MULTI", "GET a", "DEL a", "EXEC"}).back(), List(kNil, 0));

  leave_room(10 * kKeyBytes);
  EXPECT_EQ(in_one_turn({"MULTI", "SETRANGE a 999999 x", "SET b 1", "EXEC"}).back(),
            List(1'000'000, "OK"));
  EXPECT_EQ(run("SET c 1"), kOom);
}

TEST_F(EvictionTest, AScriptIsStoppedOnlyBeforeItsFirstWrite) {
  const auto eval = [this](const std::string& body) { return run_words({"EVAL", body, "0"}); };
  set("maxmemory", 1);
  EXPECT_TRUE(eval("redis.call('SET', 'a', 1)").text.starts_with(kOom.text));
  EXPECT_EQ(eval("return redis.call('EXISTS', 'a')"), 0);
  EXPECT_EQ(eval("redis.call('DEL', 'b') return redis.call('SET', 'a', 1)"), "OK");
  EXPECT_EQ(eval("#!lua\nreturn 1"), kOom);
  EXPECT_EQ(eval("#!lua flags=no-writes\nreturn 1"), 1);
  EXPECT_EQ(eval("#!lua flags=allow-oom\nreturn redis.call('SET', 'a', 2)"), "OK");
}

// Effects and events

TEST_F(EvictionTest, AnEvictionIsAnEffectAndAnEventButNoPartOfAUnit) {
  set("maxmemory-policy", "allkeys-lru");
  in_one_turn({"MULTI", "INCR x", "CONFIG SET maxmemory 1", "INCR x", "EXEC"});
  EXPECT_EQ(effects(), (Words{"MULTI", "INCR x", "INCR x", "EXEC", "DEL x"}));
  EXPECT_EQ(events(), (Words{"incrby x", "incrby x", "evicted x"}));
}

TEST_F(EvictionTest, AnEvictionPrecedesTheCommandThatItMakesRoomFor) {
  set("maxmemory-policy", "allkeys-random");
  leave_room(kMegabyte / 2);
  in_one_turn({"SELECT 3", "SETRANGE big 999999 x", "SELECT 0", "SET k v"});
  EXPECT_EQ(effects(true),
            (Words{"SELECT 3", "SETRANGE big 999999 x", "DEL big", "SELECT 0", "SET k v"}));
}

TEST_F(EvictionTest, AnEvictionBreaksAWatch) {
  run("SET k v");
  run("WATCH k");
  connect().run("CONFIG SET maxmemory 1 maxmemory-policy allkeys-lfu");
  EXPECT_EQ(in_one_turn({"MULTI", "PING", "EXEC"}).back(), kNil);
}

TEST_F(EvictionTest, AnEvictionInvalidatesACachedKeyBeforeTheNextReply) {
  run("HELLO 3");
  run("CLIENT TRACKING ON NOLOOP");
  run("SET k v");
  run("GET k");
  client().send_bytes("CONFIG SET maxmemory 1 maxmemory-policy allkeys-lru\r\nGET k\r\n");
  EXPECT_EQ(client().receive(), "OK");
  EXPECT_EQ(client().receive(), List("invalidate", List("k")));
  EXPECT_EQ(client().receive(), kNil);
}

// When, and how much

TEST_F(EvictionTest, NothingIsEvictedWhileLoadingFollowingOrPaused) {
  set("maxmemory-policy", "allkeys-lru");
  for (const int state : {KEEL_STATE_LOADING, KEEL_STATE_FOLLOWING, KEEL_STATE_WRITES_PAUSED}) {
    set("maxmemory", 0);
    run("SET k v");
    run(fmt::format("SETSTATE {} 1", state));
    set("maxmemory", 1);
    advance(1000);
    EXPECT_NE(info("db0"), "") << state;
    run(fmt::format("SETSTATE {} 0", state));
    events();
    advance(1000);
    EXPECT_EQ(events(), Words{"evicted k"}) << state;
  }
}

TEST_F(EvictionTest, ALongJobIsDoneInSlicesAndWritesGoOn) {
  fill_with_small_keys(20'000);
  set("maxmemory-policy", "allkeys-lru");
  set("maxmemory-eviction-tenacity", 0);
  const auto replies = in_one_turn({"CONFIG SET maxmemory 1", "DBSIZE", "SET k v"});
  EXPECT_EQ(replies[1], 20'000 - 16);
  EXPECT_EQ(replies[2], "OK");
  EXPECT_EQ(figure("evicted_keys"), 20'001);
}

TEST_F(EvictionTest, FullTenacityDoesTheWholeJobAtOnce) {
  fill_with_small_keys(20'000);
  set("maxmemory-policy", "allkeys-lru");
  set("maxmemory-eviction-tenacity", 100);
  EXPECT_EQ(in_one_turn({"CONFIG SET maxmemory 1", "DBSIZE"}).back(), 0);
}

TEST_F(EvictionTest, WritersCannotOutrunTheSlices) {
  fill_with_small_keys(100'000);
  set("maxmemory-policy", "allkeys-random");
  set("maxmemory-eviction-tenacity", 0);
  leave_room(0);
  Words writes;
  for (int i = 0; i < 20; ++i) writes.push_back(fmt::format("SETRANGE big{} 49999 x", i));
  writes.emplace_back("INFO memory");
  const std::string text = in_one_turn(writes).back().text;
  const int64_t used = std::stoll(text.substr(text.find(':') + 1));
  EXPECT_LT(used - figure("mem_not_counted_for_evict"), figure("maxmemory") + 250'000);
}

TEST_F(EvictionTest, ValuesThatWaitToBeFreedCostNoKeys) {
  set("maxmemory-policy", "allkeys-lru");
  const int64_t before = figure("mem_not_counted_for_evict");
  for (const char* removal : {"UNLINK ice", "FLUSHDB ASYNC"}) {
    SCOPED_TRACE(removal);
    set("maxmemory", 0);
    run("FLUSHALL");
    run("ICEBERG ice");
    leave_room(0);
    in_one_turn({"CONFIG SET maxmemory-policy noeviction", removal,
                 "CONFIG SET maxmemory-policy allkeys-lru"});
    fill("k", 200);
    EXPECT_EQ(count("k"), 200);
  }
  EXPECT_GE(figure("mem_not_counted_for_evict"), 2 * kMegabyte);
  run("THAW");
  EXPECT_TRUE(wait_until([this] { return figure("lazyfree_pending_objects") == 0; }));
  EXPECT_EQ(figure("mem_not_counted_for_evict"), before);
}

TEST_F(EvictionTest, ABigVictimIsEnoughThoughItIsFreedLater) {
  set("maxmemory-policy", "allkeys-lru");
  set("maxmemory-samples", 64);
  run("ICEBERG ice");
  advance(2000);
  fill("k", 20);
  leave_room(-kMegabyte / 2);
  advance(1000);
  EXPECT_EQ(figure("lazyfree_pending_objects"), 1);
  EXPECT_EQ(count("k"), 20);
}

TEST_F(EvictionTest, TheNewsOfEvictionsCausesNoMoreOfThem) {
  std::vector<TestClient> trackers;
  while (trackers.size() < 10) trackers.push_back(connect());
  for (TestClient& tracker : trackers) tracker.run("HELLO 3"), tracker.run("CLIENT TRACKING ON");
  for (int i = 0; i < 100; ++i) {
    run(fmt::format("SET {}{} v", kValue, i));
    for (TestClient& tracker : trackers) tracker.run(fmt::format("GET {}{}", kValue, i));
  }
  set("maxmemory-policy", "allkeys-lru");
  Words commands(10, "PING");
  commands[0] = fmt::format("CONFIG SET maxmemory {}", counted() - 10 * kKeyBytes);
  in_one_turn(commands);
  EXPECT_NEAR(run("DBSIZE").integer(), 85, 10);
}

TEST_F(EvictionTest, TheBuffersOfFollowersCountTowardNoLimit) {
  TestClient follower = hoarder(kMegabyte, "FOLLOW");
  fill("k", 20);
  set("maxmemory-policy", "allkeys-lru");
  set("maxmemory-clients", "500kb");
  set("maxmemory", figure("used_memory") - kMegabyte / 2);
  advance(1000);
  EXPECT_EQ(count("k"), 20);
  EXPECT_FALSE(follower.is_closed());
}

TEST_F(EvictionTest, ReportsTheTimeSpentOverTheLimit) {
  set("maxmemory", 1);
  advance(300);
  EXPECT_EQ(figure("current_eviction_exceeded_time"), 300);
  set("maxmemory", 0);
  advance(300);
  EXPECT_EQ(figure("current_eviction_exceeded_time"), 0);
  EXPECT_EQ(figure("total_eviction_exceeded_time"), 300);
}

// Stamps

TEST_F(EvictionTest, IdleTimeCountsFromTheLastUse) {
  run("SET k v");
  advance(5000);
  EXPECT_EQ(run("OBJECT IDLETIME k"), 5);
  EXPECT_EQ(run("OBJECT IDLETIME k"), 5);
  run("GET k");
  EXPECT_EQ(run("OBJECT IDLETIME k"), 0);
  EXPECT_EQ(run("OBJECT IDLETIME missing"), kNil);
  EXPECT_TRUE(run("OBJECT FREQ k").text.starts_with("ERR An LFU maxmemory policy is not selected"));
}

TEST_F(EvictionTest, AClockThatIsSetBackAgesNoKey) {
  run("SET k v");
  advance(-5000);
  EXPECT_EQ(run("OBJECT IDLETIME k"), 0);
}

TEST_F(EvictionTest, FrequencyRisesWithUseAndDecaysWithTime) {
  run("CONFIG SET maxmemory-policy allkeys-lfu lfu-log-factor 0 lfu-decay-time 2");
  run("SET k v");
  EXPECT_EQ(run("OBJECT FREQ k"), 5);
  in_one_turn(Words(10, "GET k"));
  EXPECT_EQ(run("OBJECT FREQ k"), 15);
  advance(6 * kMinute);
  EXPECT_EQ(run("OBJECT FREQ k"), 12);
  in_one_turn(Words(300, "GET k"));
  EXPECT_EQ(run("OBJECT FREQ k"), 255);
  advance(1000 * kMinute);
  EXPECT_EQ(run("OBJECT FREQ k"), 0);
  set("lfu-decay-time", 0);
  EXPECT_EQ(run("OBJECT FREQ k"), 255);
  EXPECT_TRUE(run("OBJECT IDLETIME k").text.starts_with("ERR An LFU maxmemory policy is selected"));
}

// Redis's documentation gives 18 for a thousand accesses. The spread is about 2.
TEST_F(EvictionTest, FrequencyRisesEverMoreSlowly) {
  set("maxmemory-policy", "allkeys-lfu");
  run("SET k v");
  in_one_turn(Words(1000, "GET k"));
  EXPECT_NEAR(run("OBJECT FREQ k").integer(), 24, 14);
}

TEST_F(EvictionTest, NoTouchLeavesStampsAloneExceptForTouch) {
  run("SET k v");
  advance(5000);
  EXPECT_EQ(run("CLIENT NO-TOUCH ON"), "OK");
  run("GET k");
  EXPECT_EQ(run("OBJECT IDLETIME k"), 5);
  run("TOUCH k");
  EXPECT_EQ(run("OBJECT IDLETIME k"), 0);
}

TEST_F(EvictionTest, UsageOutlivesARestoreAndARestart) {
  struct Case {
    const char* policy;
    std::string measure;
  };
  for (const auto& [policy, measure] : {Case{"allkeys-lru", "IDLETIME"}, {"allkeys-lfu", "FREQ"}}) {
    ASSERT_TRUE(restart({"keys", "string", "rdb", "eviction"},
                        {{"maxmemory-policy", policy}, {"lfu-decay-time", "0"}}));
    run("SET k v");
    run_words({"RESTORE", "k", "0", run("DUMP k").text, "REPLACE", measure, "100"});
    run("SAVE");
    ASSERT_TRUE(restart());
    EXPECT_EQ(run_words({"OBJECT", measure, "k"}), 100);
  }
}

// Clients

TEST_F(EvictionTest, TheLargestClientsGoUntilTheRestFit) {
  TestClient small = hoarder(100'000);
  TestClient large = hoarder(2 * kMegabyte);
  TestClient exempt = hoarder(4 * kMegabyte, "CLIENT NO-EVICT ON");
  set("maxmemory-clients", figure("mem_clients_normal") - kMegabyte);
  EXPECT_FALSE(small.is_closed());
  EXPECT_TRUE(large.is_closed());
  EXPECT_FALSE(exempt.is_closed());
  EXPECT_EQ(figure("evicted_clients"), 1);
}

TEST_F(EvictionTest, AClientThatReadsNoRepliesGoesBeforeAnyKey) {
  fill("k", 20);
  run("SETRANGE big 99999 x");
  leave_room(2 * kMegabyte);
  run("CONFIG SET maxmemory-policy allkeys-lru maxmemory-clients 1mb");
  TestClient greedy = connect();
  std::string requests;
  for (int i = 0; i < 500; ++i) requests += "GET big\r\n";
  greedy.send_bytes(requests);
  EXPECT_EQ(figure("connected_clients"), 1);
  EXPECT_EQ(figure("evicted_clients"), 1);
  EXPECT_EQ(figure("evicted_keys"), 0);
}

TEST_F(EvictionTest, APercentageForClientsFollowsMaxmemory) {
  set("maxmemory-clients", "1%");
  EXPECT_EQ(run("CONFIG GET maxmemory-clients"), List("maxmemory-clients", "1%"));
  TestClient other = hoarder(kMegabyte);
  set("maxmemory", "1gb");
  EXPECT_FALSE(other.is_closed());
  set("maxmemory", "50mb");
  EXPECT_TRUE(other.is_closed());
}

TEST_F(EvictionTest, RefusesBadAllowancesAndSurvivesATinyOne) {
  for (const char* bad : {"101%", "-1%", "%", "1kb%", "lots", "-1"}) {
    EXPECT_TRUE(run_words({"CONFIG", "SET", "maxmemory-clients", bad}).is_error()) << bad;
  }
  set("maxmemory-clients", 1);
  EXPECT_EQ(run("PING"), "PONG");
}

TEST_F(EvictionTest, NoTouchOutlastsAReload) {
  ASSERT_TRUE(restart({"eviction"}, {{"enable-module-command", "yes"}}));
  run("CLIENT NO-TOUCH on");
  EXPECT_EQ(run("MODULE RELOAD eviction"), "OK");
  EXPECT_NE(run("CLIENT INFO").text.find(" flags=UT "), std::string::npos);
}

TEST_F(EvictionTest, ModesShowInTheClientListAndEndWithReset) {
  EXPECT_EQ(run("CLIENT NO-EVICT maybe"), Err(kSyntaxError));
  run("CLIENT NO-EVICT on");
  run("CLIENT NO-TOUCH on");
  EXPECT_NE(run("CLIENT INFO").text.find(" flags=eUT "), std::string::npos);
  run("RESET");
  EXPECT_NE(run("CLIENT INFO").text.find(" flags=U "), std::string::npos);
}

}  // namespace
}  // namespace keel::eviction

#include <algorithm>

#include "keel/harness.hpp"

namespace keel {
namespace {

const Response kNothing = Response::nothing();

// The test's first connection is the one that caches.
class TrackingTest : public ServerTest {
 protected:
  TrackingTest() : ServerTest({"keys", "string", "transactions", "tracking"}) {}

  void track(Bytes options = "") {
    run("HELLO 3");
    ASSERT_EQ(run(fmt::format("CLIENT TRACKING ON {}", options)), "OK");
  }

  void elsewhere(const Words& commands) {
    TestClient other = connect();
    for (const std::string& command : commands) EXPECT_FALSE(other.run(command).is_error());
  }

  // The keys of the invalidations that have arrived, sorted; "*" for all keys.
  Words invalidated() {
    Words keys;
    for (Response push = client().receive(); push != kNothing; push = client().receive()) {
      EXPECT_EQ(push.marker, '>');
      EXPECT_EQ(push[0], "invalidate");
      if (push[1] == kNil) keys.emplace_back("*");
      for (const Response& key : push[1].elements) keys.push_back(key.text);
    }
    std::ranges::sort(keys);
    return keys;
  }

  void read_many(int count) {
    Words command{"MGET"};
    for (int i = 0; i < count; ++i) command.push_back(std::to_string(i));
    run_words(command);
  }
};

TEST_F(TrackingTest, TellsOnceOfEachKeyThatWasRead) {
  track();
  run("MGET a b");
  run("INCR written");
  elsewhere({"GET b", "SET a 1", "SET a 2", "SET unread 1", "SET written 1"});
  EXPECT_EQ(invalidated(), Words{"a"});
  EXPECT_EQ(info("tracking_total_keys"), "1");
  run("GET a");
  elsewhere({"RENAME a b"});
  EXPECT_EQ(invalidated(), (Words{"a", "b"}));
  EXPECT_EQ(info("tracking_total_items"), "0");
}

TEST_F(TrackingTest, CoversATransactionAndFollowsItsReply) {
  track();
  for (const char* command : {"MULTI", "GET a", "INCR a", "GET b"}) run(command);
  EXPECT_EQ(run("EXEC"), List(kNil, 1, kNil));
  EXPECT_EQ(invalidated(), Words{"a"});
  elsewhere({"SET b 1"});
  EXPECT_EQ(invalidated(), Words{"b"});
}

TEST_F(TrackingTest, NoLoopSkipsOwnWritesButNotExpiry) {
  for (const char* options : {"NOLOOP", "NOLOOP BCAST"}) {
    track(options);
    run("GET a");
    run("SET a 1 PX 10");
    run("MGET a b");
    elsewhere({"SET b 1"});
    EXPECT_EQ(invalidated(), Words{"b"});
    // The pause keeps the key from expiring until this client's own command finds it.
    run("CLIENT PAUSE 1000 WRITE");
    advance(11);
    client().send_bytes("CLIENT UNPAUSE\r\nDEL a\r\n");
    EXPECT_EQ(client().receive(), "OK");
    EXPECT_EQ(client().receive(), 0);
    EXPECT_EQ(invalidated(), Words{"a"}) << options;
    run("CLIENT TRACKING OFF");
  }
}

TEST_F(TrackingTest, ACallThatWaitsHoldsNothingBack) {
  ASSERT_TRUE(restart({"string", "list", "tracking"}));
  track();
  run("SET a 1 PX 10");
  run("GET a");
  run("CLIENT PAUSE 1000 WRITE");
  advance(11);
  client().send_bytes("CLIENT UNPAUSE\r\nBLPOP a 0\r\n");
  EXPECT_EQ(client().receive(), "OK");
  EXPECT_EQ(invalidated(), Words{"a"});
}

TEST_F(TrackingTest, OptingCoversOneCommandOrOneTransaction) {
  for (const bool opts_in : {true, false}) {
    const char* caching = opts_in ? "CLIENT CACHING YES" : "CLIENT CACHING NO";
    track(opts_in ? "OPTIN" : "OPTOUT");
    for (const char* command : {caching, "GET a", "GET b", caching, "CLIENT ID", "MULTI", "GET c",
                                "WATCH x", "GET d", "EXEC", "GET e", caching, "NOSUCH", "GET f"})
      run(command);
    elsewhere({"MSET a 1 b 1 c 1 d 1 e 1 f 1"});
    EXPECT_EQ(invalidated(), (opts_in ? Words{"a", "c", "d"} : Words{"b", "e", "f"}));
    run("CLIENT TRACKING OFF");
  }
}

TEST_F(TrackingTest, BroadcastsGatherTheKeysOfEachPrefix) {
  track("BCAST PREFIX a: PREFIX long:");
  elsewhere({"MSET a:2 1 a:1 1 a 1 b:1 1 a:1 2"});
  EXPECT_EQ(client().receive(), List("invalidate", List("a:1", "a:2")));
  track("BCAST PREFIX b");
  elsewhere({"MSET long: 1 b 1 lo 1"});
  EXPECT_EQ(invalidated(), (Words{"b", "long:"}));
  EXPECT_EQ(info("tracking_total_prefixes"), "3");
  EXPECT_EQ(run("CLIENT TRACKINGINFO"), List("flags", List("on", "bcast"), "redirect", 0,
                                             "prefixes", List("a:", "b", "long:")));
}

TEST_F(TrackingTest, ABroadcastMayBeLeftWhileKeysWait) {
  track("BCAST");
  client().send_bytes("SET a 1\r\nCLIENT TRACKING OFF\r\n");
  EXPECT_EQ(client().receive(), "OK");
  EXPECT_EQ(client().receive(), "OK");
  EXPECT_EQ(invalidated(), Words{});
  EXPECT_EQ(info("tracking_total_prefixes"), "0");
}

TEST_F(TrackingTest, FlushingOrSwappingVoidsEverything) {
  track();
  for (const char* command : {"FLUSHDB", "FLUSHALL ASYNC", "SWAPDB 0 1"}) {
    read_many(2000);
    elsewhere({command});
    EXPECT_EQ(invalidated(), Words{"*"}) << command;
    EXPECT_EQ(info("tracking_total_keys"), "0");
  }
}

TEST_F(TrackingTest, TheTableStaysWithinItsLimitAndLosesNoKeySilently) {
  run("CONFIG SET tracking-table-max-keys 3000");
  track();
  read_many(3100);
  Words told = invalidated();
  EXPECT_EQ(told.size(), 100);
  EXPECT_EQ(info("tracking_total_keys"), "3000");
  elsewhere({"CONFIG SET tracking-table-max-keys 1"});
  for (const std::string& key : invalidated()) told.push_back(key);
  std::ranges::sort(told);
  EXPECT_EQ(told.size(), 3099);
  EXPECT_EQ(std::ranges::adjacent_find(told), told.end());
}

TEST_F(TrackingTest, ReadersThatHaveGoneDoNotPileUp) {
  track();
  run("GET a");
  for (int i = 0; i < 100; ++i) elsewhere({"CLIENT TRACKING ON", "GET a", "QUIT"});
  EXPECT_LE(std::stoi(info("tracking_total_items")), 4);
  elsewhere({"SET a 1"});
  EXPECT_EQ(invalidated(), Words{"a"});
}

TEST_F(TrackingTest, RedirectsUntilTheTargetGoes) {
  TestClient target = connect();
  const int64_t id = target.run("HELLO 3").field("id").integer();
  track(fmt::format("REDIRECT {}", id));
  EXPECT_EQ(run("CLIENT GETREDIR"), id);
  run("MGET a b");
  run("SET a 1");
  EXPECT_EQ(target.receive(), List("invalidate", List("a")));
  target.close();
  run("SET b 1");
  EXPECT_EQ(client().receive(), List("tracking-redir-broken", id));
  EXPECT_EQ(run("CLIENT TRACKINGINFO").field("flags"), List("on", "broken_redirect"));
  const std::string line = run("CLIENT INFO").text;
  EXPECT_NE(line.find(" flags=tRU "), std::string::npos);
  EXPECT_NE(line.find(fmt::format(" redir={} ", id)), std::string::npos);
}

TEST_F(TrackingTest, InResp2OnlyASubscriberIsTold) {
  ASSERT_TRUE(restart({"keys", "string", "pubsub", "tracking"}));
  TestClient target = connect();
  run(fmt::format("CLIENT TRACKING ON BCAST REDIRECT {}", target.run("CLIENT ID").integer()));
  run("SET a 1");
  EXPECT_EQ(target.run("SUBSCRIBE __redis__:invalidate")[0], "subscribe");
  run("SET b 1");
  EXPECT_EQ(target.receive(), List("message", "__redis__:invalidate", List("b")));
  run("FLUSHALL");
  EXPECT_EQ(target.receive(), List("message", "__redis__:invalidate", kNil));
  EXPECT_EQ(client().receive(), kNothing);
}

TEST_F(TrackingTest, OffAndResetEndIt) {
  for (const char* ending : {"CLIENT TRACKING OFF", "RESET"}) {
    track();
    run("GET a");
    EXPECT_EQ(info("tracking_clients"), "1");
    run(ending);
    run("HELLO 3");
    elsewhere({"SET a 1"});
    EXPECT_EQ(run("CLIENT GETREDIR"), -1);
    EXPECT_EQ(info("tracking_clients"), "0");
    EXPECT_EQ(info("tracking_total_keys"), "0");
  }
}

TEST_F(TrackingTest, ABadRequestChangesNothing) {
  track("BCAST PREFIX foo PREFIX bar");
  const Response before = run("CLIENT TRACKINGINFO");
  for (const auto& [request, error] : std::initializer_list<std::pair<Bytes, Bytes>>{
           {"TRACKING maybe", "ERR syntax error"},
           {"TRACKING ON BCAST PREFIX", "ERR syntax error"},
           {"TRACKING ON BCAST REDIRECT 0", "ERR The client ID you want redirect to does not"},
           {"TRACKING ON BCAST REDIRECT 1 REDIRECT 1", "ERR A client can only redirect to a"},
           {"TRACKING ON PREFIX a", "ERR PREFIX option requires BCAST"},
           {"TRACKING ON", "ERR You can't switch BCAST mode"},
           {"TRACKING ON BCAST OPTIN", "ERR OPTIN and OPTOUT are not compatible"},
           {"TRACKING ON BCAST PREFIX new PREFIX fo",
            "ERR Prefix 'fo' overlaps with an existing prefix 'foo'"},
           {"TRACKING ON BCAST PREFIX barb",
            "ERR Prefix 'barb' overlaps with an existing prefix 'bar'"},
           {"TRACKING ON BCAST PREFIX xy PREFIX z PREFIX x",
            "ERR Prefix 'xy' overlaps with another provided prefix 'x'"},
           {"CACHING YES", "ERR CLIENT CACHING YES is only valid"}}) {
    EXPECT_EQ(run(fmt::format("CLIENT {}", request)).text.substr(0, error.size()), error);
    EXPECT_EQ(run("CLIENT TRACKINGINFO"), before) << request;
  }
}

TEST_F(TrackingTest, NoLoopHidesEveryEventOfTheClientsOwnCommand) {
  ASSERT_TRUE(restart({"list", "tracking"}));
  track("BCAST NOLOOP");
  for (const Bytes command : {"RPUSH a 1", "LTRIM a 0 -1", "LMOVE a b LEFT LEFT", "LPOP b"}) {
    EXPECT_FALSE(run(command).is_error());
    EXPECT_EQ(invalidated(), Words()) << command;
  }
}

}  // namespace
}  // namespace keel

#include <set>

#include "keel/harness.hpp"
#include "keel/random.hpp"

namespace keel {
namespace {

const Response kNothing = Response::nothing();

class PubSubTest : public ServerTest {
 protected:
  PubSubTest() : ServerTest({"keys", "string", "transactions", "pubsub"}) {}

  TestClient subscriber(Bytes subscription, int protocol = 2) {
    TestClient listener = connect();
    listener.run(fmt::format("HELLO {}", protocol));
    listener.send(subscription);
    drain(listener);
    return listener;
  }

  // Each message that has arrived, as its last two words.
  static Words drain(TestClient& listener) {
    Words lines;
    for (Response next = listener.receive(); next != kNothing; next = listener.receive()) {
      lines.push_back(next[next.size() - 2].text + " " + next[next.size() - 1].text);
    }
    return lines;
  }
};

TEST_F(PubSubTest, DeliversToChannelsThenPatternsInEachProtocol) {
  TestClient old = subscriber("SUBSCRIBE news");
  TestClient modern = subscriber("PSUBSCRIBE n*", 3);
  modern.run("SUBSCRIBE news");
  const std::string text("a\r\n\0b", 5);
  EXPECT_EQ(run_words({"PUBLISH", "news", text}), 3);
  for (const auto& [listener, marker] : {std::pair(&old, '*'), std::pair(&modern, '>')}) {
    const Response message = listener->receive();
    EXPECT_EQ(message, List("message", "news", text));
    EXPECT_EQ(message.marker, marker);
  }
  EXPECT_EQ(modern.receive(), List("pmessage", "n*", "news", text));
  EXPECT_EQ(run("PUBLISH sport goal"), 0);
}

TEST_F(PubSubTest, ShardChannelsAreAWorldApart) {
  TestClient plain = subscriber("PSUBSCRIBE *");
  EXPECT_EQ(plain.run("SSUBSCRIBE a"), List("ssubscribe", "a", 1));
  EXPECT_EQ(run("SPUBLISH a x"), 1);
  EXPECT_EQ(plain.receive(), List("smessage", "a", "x"));
  EXPECT_EQ(run("PUBSUB SHARDCHANNELS"), List("a"));
  EXPECT_EQ(run("PUBSUB CHANNELS"), List());
  EXPECT_EQ(run("PUBSUB SHARDNUMSUB a b"), List("a", 1, "b", 0));
  EXPECT_EQ(plain.run("SUNSUBSCRIBE"), List("sunsubscribe", "a", 0));
}

TEST_F(PubSubTest, ConfirmsEachNameWithTheCount) {
  EXPECT_EQ(run("UNSUBSCRIBE"), List("unsubscribe", kNil, 0));
  EXPECT_EQ(run("SUBSCRIBE a a b"), List("subscribe", "a", 1));
  EXPECT_EQ(drain(client()), (Words{"a 1", "b 2"}));
  EXPECT_EQ(run("PUNSUBSCRIBE"), List("punsubscribe", kNil, 2));
  EXPECT_EQ(run("PSUBSCRIBE a"), List("psubscribe", "a", 3));
  EXPECT_EQ(run("UNSUBSCRIBE other"), List("unsubscribe", "other", 3));
  client().send("UNSUBSCRIBE");
  EXPECT_EQ(drain(client()), (Words{"a 2", "b 1"}));
}

TEST_F(PubSubTest, AResp2SubscriberIsConfinedUntilItLeaves) {
  for (const char* leaving : {"UNSUBSCRIBE", "RESET"}) {
    run("SUBSCRIBE a");
    EXPECT_EQ(run("CLIENT ID"),
              Err("ERR Can't execute 'client|id': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / "
                  "QUIT / RESET are allowed in this context"));
    EXPECT_EQ(run("PING"), List("pong", ""));
    run(leaving);
    EXPECT_EQ(run("PUBLISH a x"), 0);
    EXPECT_EQ(run("PING"), "PONG");
  }
}

TEST_F(PubSubTest, AResp3PipelineIsAnsweredInOrder) {
  run("HELLO 3");
  client().send_bytes(
      "SET k v\r\nSUBSCRIBE a b\r\nGET k\r\nPUBLISH a x\r\nUNSUBSCRIBE a\r\nPING\r\n");
  for (const Response& expected :
       {Response("OK"), List("subscribe", "a", 1), List("subscribe", "b", 2), Response("v"),
        Response(1), List("message", "a", "x"), List("unsubscribe", "a", 1), Response("PONG")}) {
    EXPECT_EQ(client().receive(), expected);
  }
}

TEST_F(PubSubTest, NoMessageFollowsTheLastUnsubscribe) {
  TestClient listener = subscriber("SUBSCRIBE a");
  // More than the socket holds, so that most of it still waits in the server.
  for (int i = 0; i < 20; ++i) run_words({"PUBLISH", "a", std::string(50'000, 'x')});
  listener.send("UNSUBSCRIBE");
  EXPECT_EQ(run("PUBLISH a late"), 0);
  const Words received = drain(listener);
  EXPECT_EQ(received.size(), 21);
  EXPECT_EQ(received.back(), "a 0");
}

TEST_F(PubSubTest, MessagesToOneselfFollowTheTransaction) {
  run("HELLO 3");
  client().send_bytes("MULTI\r\nSUBSCRIBE a\r\nPUBLISH a x\r\nSSUBSCRIBE b\r\nEXEC\r\n");
  for (int i = 0; i < 4; ++i) client().receive();
  EXPECT_EQ(client().receive(),
            List(List("subscribe", "a", 1), 1,
                 Err("ERR SSUBSCRIBE isn't allowed for a DENY BLOCKING client")));
  EXPECT_EQ(client().receive(), List("message", "a", "x"));
}

TEST_F(PubSubTest, ATransactionThatSubscribesRunsToItsEnd) {
  for (const char* command : {"MULTI", "SUBSCRIBE a", "SET k v"}) run(command);
  EXPECT_EQ(run("EXEC"), List(List("subscribe", "a", 1), "OK"));
  EXPECT_TRUE(run("GET k").is_error());
}

TEST_F(PubSubTest, PushesIgnoreClientReplyOff) {
  client().send("CLIENT REPLY OFF");
  EXPECT_EQ(run("SUBSCRIBE a"), List("subscribe", "a", 1));
  connect().run("PUBLISH a x");
  EXPECT_EQ(client().receive(), List("message", "a", "x"));
}

TEST_F(PubSubTest, ASlowSubscriberIsCutAndHarmsNoOne) {
  run("CONFIG SET client-output-buffer-limit 'pubsub 256kb 0 0'");
  TestClient slow = subscriber("SUBSCRIBE a");
  TestClient fast = subscriber("SUBSCRIBE a");
  for (int i = 0; i < 50; ++i) {
    run_words({"PUBLISH", "a", std::string(50'000, 'x')});
    ASSERT_EQ(drain(fast).size(), 1);
  }
  EXPECT_EQ(run("PUBSUB NUMSUB a"), List("a", 1));
  EXPECT_EQ(info("client_output_buffer_limit_disconnections"), "1");
}

TEST_F(PubSubTest, MessagesThatWaitForAReplyCountTowardTheLimit) {
  run("CONFIG SET client-output-buffer-limit 'pubsub 256kb 0 0'");
  TestClient listener = subscriber("SUBSCRIBE a", 3);
  listener.run("MULTI");
  for (int i = 0; i < 20; ++i) listener.run_words({"PUBLISH", "a", std::string(50'000, 'x')});
  listener.run("SET finished yes");
  listener.send("EXEC");
  EXPECT_TRUE(listener.is_closed());
  EXPECT_EQ(run("GET finished"), "yes");
}

TEST_F(PubSubTest, SubscribersAreListedCountedAndNeverIdle) {
  run("CONFIG SET timeout 1");
  run("HELLO 3");
  for (const char* command : {"SUBSCRIBE ab", "SUBSCRIBE cd", "PSUBSCRIBE a*", "SSUBSCRIBE s"}) {
    run(command);
  }
  advance(5000);
  EXPECT_NE(run("CLIENT LIST TYPE pubsub").text.find("flags=PU db=0 sub=2 psub=1 ssub=1 "),
            std::string::npos);
  EXPECT_EQ(run("PUBSUB CHANNELS").sorted(), List("ab", "cd"));
  EXPECT_EQ(run("PUBSUB CHANNELS a*"), List("ab"));
  EXPECT_EQ(run("PUBSUB NUMPAT"), 1);
  EXPECT_EQ(info("pubsub_channels") + info("pubsub_patterns") + info("pubsubshard_channels"),
            "211");
  run("RESET");
  EXPECT_EQ(info("pubsub_channels") + info("pubsub_patterns") + info("pubsubshard_channels"),
            "000");
}

TEST_F(PubSubTest, AKilledSubscriberGetsNothingMore) {
  TestClient listener = subscriber("SUBSCRIBE a");
  for (const char* command : {"MULTI", "CLIENT KILL TYPE pubsub", "PUBLISH a x"}) run(command);
  EXPECT_EQ(run("EXEC"), List(1, 0));
  EXPECT_TRUE(listener.is_closed());
  EXPECT_EQ(run("PUBSUB CHANNELS"), List());
}

TEST_F(PubSubTest, PublishingIsAnEffectAndWaitsOutAPause) {
  TestClient publisher = connect();
  run("CLIENT PAUSE 1000 WRITE");
  EXPECT_EQ(publisher.run("PUBLISH a x"), kNothing);
  run("CLIENT UNPAUSE");
  EXPECT_EQ(publisher.receive(), 0);
  run("SPUBLISH b y");
  EXPECT_EQ(effects(), (Words{"PUBLISH a x", "SPUBLISH b y"}));
}

TEST_F(PubSubTest, FollowsAModelThroughRandomComingAndGoing) {
  seed_random(7);
  std::vector<TestClient> listeners;
  listeners.reserve(8);
  for (int i = 0; i < 8; ++i) listeners.push_back(connect());
  std::array<std::set<size_t>, 3> model;
  for (int step = 0; step < 400; ++step) {
    const size_t who = random_below(listeners.size());
    const size_t channel = random_below(model.size());
    const bool joins = random_below(2) == 0;
    listeners[who].run(fmt::format("{} {}", joins ? "SUBSCRIBE" : "UNSUBSCRIBE", channel));
    joins ? void(model[channel].insert(who)) : void(model[channel].erase(who));
    ASSERT_EQ(run(fmt::format("PUBLISH {} x", channel)), model[channel].size());
    for (size_t i = 0; i < listeners.size(); ++i) {
      ASSERT_EQ(drain(listeners[i]).size(), model[channel].count(i)) << "step " << step;
    }
  }
}

TEST_F(PubSubTest, OtherModulesPublishLocallyAndRevokeSubscriptions) {
  ASSERT_TRUE(restart({"pubsub", SERVICE_USER}));
  TestClient listener = connect();
  const int64_t id = listener.run("CLIENT ID").integer();
  listener.run("SUBSCRIBE a");
  listener.run("SSUBSCRIBE a");
  EXPECT_EQ(run("ANNOUNCE a x SHARDED"), 1);
  EXPECT_EQ(listener.receive(), List("smessage", "a", "x"));
  run(fmt::format("REVOKE {} 2 a", id));
  EXPECT_EQ(listener.receive(), List("sunsubscribe", "a", 0));
  EXPECT_EQ(run("ANNOUNCE a y PLAIN"), 1);
  EXPECT_EQ(listener.receive(), List("message", "a", "y"));
  run(fmt::format("REVOKE {} 0 a", id));
  EXPECT_EQ(listener.receive(), List("unsubscribe", "a", 0));
  EXPECT_EQ(listener.run("PING"), "PONG");
  EXPECT_EQ(effects(), Words{});
}

TEST_F(PubSubTest, NotifiesOnBothChannelsOfTheKeysDatabase) {
  ASSERT_TRUE(restart({"string", "pubsub"}, {{"notify-keyspace-events", "KEA"}}));
  TestClient listener = subscriber("PSUBSCRIBE *");
  run("SELECT 12");
  run("SET k v");
  EXPECT_EQ(drain(listener), (Words{"__keyspace@12__:k set", "__keyevent@12__:set k"}));
  EXPECT_EQ(effects(), Words{"SET k v"});
}

TEST_F(PubSubTest, NotifiesOnlyOfTheChosenClasses) {
  TestClient listener = subscriber("PSUBSCRIBE *");
  for (const auto& [letters, expected] :
       std::initializer_list<std::pair<Bytes, Words>>{{"A", {}},
                                                      {"K", {}},
                                                      {"K$", {"set"}},
                                                      {"Kg", {"expire"}},
                                                      {"Kx", {"expired"}},
                                                      {"Kmn", {"new", "keymiss"}},
                                                      {"KA", {"set", "expire", "expired"}}}) {
    run(fmt::format("CONFIG SET notify-keyspace-events {}", letters));
    run("SET k v PX 10");
    advance(11);
    run("GET k");
    Words events = drain(listener);
    for (std::string& event : events) event.erase(0, event.find(' ') + 1);
    EXPECT_EQ(events, expected) << letters;
  }
}

TEST_F(PubSubTest, ANotificationFollowsTheReplyOfAResumedCall) {
  run("CONFIG SET notify-keyspace-events K$");
  TestClient listener = subscriber("PSUBSCRIBE *", 3);
  run("CLIENT PAUSE 1000 WRITE");
  listener.send("SET k v");
  run("CLIENT UNPAUSE");
  EXPECT_EQ(listener.receive(), "OK");
  EXPECT_EQ(drain(listener), Words{"__keyspace@0__:k set"});
}

TEST_F(PubSubTest, TheSettingReadsBackInOneForm) {
  for (const auto& [given, shown] : {std::pair("''", ""),
                                     {"EKg", "gKE"},
                                     {"KAA", "AK"},
                                     {"dtexzhsl$gE", "AE"},
                                     {"mEnA", "AnEm"}}) {
    run(fmt::format("CONFIG SET notify-keyspace-events {}", given));
    EXPECT_EQ(run("CONFIG GET notify-keyspace-events")[1], shown);
  }
  EXPECT_TRUE(run("CONFIG SET notify-keyspace-events KQ").is_error());
  EXPECT_EQ(run("CONFIG GET notify-keyspace-events")[1], "AnEm");
}

}  // namespace
}  // namespace keel

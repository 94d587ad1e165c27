#include <algorithm>
#include <array>
#include <deque>

#include "keel/harness.hpp"
#include "keel/random.hpp"

namespace keel {
namespace {

const Response kNothing = Response::nothing();

class BlockingTest : public ServerTest {
 protected:
  BlockingTest() : ServerTest({"keys", "string", "list", "transactions"}) {}

  // A new client that waits in this command.
  TestClient blocked(Bytes command) {
    TestClient client = connect();
    EXPECT_EQ(client.run(command), kNothing) << command;
    return client;
  }
};

TEST_F(BlockingTest, DoesNotWaitWhenAKeyHasElements) {
  run("RPUSH l a b c d e");
  effects();
  EXPECT_EQ(run("BLPOP missing l 0"), List("l", "a"));
  EXPECT_EQ(run("BRPOP l 0"), List("l", "e"));
  EXPECT_EQ(run("BRPOPLPUSH l m 0"), "d");
  EXPECT_EQ(run("BLMOVE l m left RIGHT 0"), "b");
  EXPECT_EQ(run("BLMPOP 0 1 m LEFT COUNT 5"), List("m", List("d", "b")));
  EXPECT_EQ(effects(),
            (Words{"LPOP l", "RPOP l", "RPOPLPUSH l m", "LMOVE l m left RIGHT", "LPOP m 2"}));
}

TEST_F(BlockingTest, ServesInTheOrderOfArrivalAfterTheWholePush) {
  auto first = blocked("BRPOP other l 0");
  auto second = blocked("BLMPOP 0 2 l l LEFT COUNT 5");
  auto third = blocked("BLPOP l other l 0");
  EXPECT_EQ(info("blocked_clients"), "3");
  EXPECT_EQ(run("RPUSH l a b c"), 3);
  EXPECT_EQ(first.receive(), List("l", "c"));
  EXPECT_EQ(second.receive(), List("l", List("a", "b")));
  EXPECT_EQ(third.receive(), kNothing);
  EXPECT_EQ(effects(), (Words{"RPUSH l a b c", "RPOP l", "LPOP l 2"}));
  run("RPUSH l d e");
  EXPECT_EQ(third.receive(), List("l", "d"));
  EXPECT_EQ(third.receive(), kNothing);
  EXPECT_EQ(info("blocked_clients"), "0");
  EXPECT_EQ(info("total_blocking_keys"), "0");
}

TEST_F(BlockingTest, TimesOutWithANullAndNoSooner) {
  for (const char* command : {"BLPOP l 1.5", "BLMOVE l m LEFT LEFT 1.5", "BLMPOP 1.5 1 l LEFT"}) {
    auto waiter = blocked(command);
    advance(1499);
    EXPECT_EQ(waiter.receive(), kNothing);
    advance(2);
    EXPECT_EQ(waiter.receive(), kNil);
    EXPECT_EQ(waiter.run("PING"), "PONG");
  }
}

TEST_F(BlockingTest, ATimeoutEndsWithItsWait) {
  auto waiter = blocked("BLPOP l 1");
  run("RPUSH l a");
  EXPECT_EQ(waiter.receive(), List("l", "a"));
  EXPECT_EQ(waiter.run("BLPOP l 0"), kNothing);
  auto patient = blocked("BLPOP l 9000000000000000");
  advance(1'000'000);
  EXPECT_EQ(waiter.receive(), kNothing);
  EXPECT_EQ(patient.receive(), kNothing);
}

TEST_F(BlockingTest, AClientThatLeftTakesNothing) {
  auto gone = blocked("BLPOP l 0");
  auto killed = connect();
  const Response id = killed.run("CLIENT ID");
  EXPECT_EQ(killed.run("BLPOP l 0"), kNothing);
  auto last = blocked("BLPOP l 0");
  gone.close();
  EXPECT_EQ(last.receive(), kNothing);
  client().send_bytes("CLIENT KILL ID " + id.text + "\r\nRPUSH l a b\r\n");
  EXPECT_EQ(last.receive(), List("l", "a"));
  EXPECT_EQ(last.run("LRANGE l 0 -1"), List("b"));
}

TEST_F(BlockingTest, CanBeUnblocked) {
  auto waiter = connect();
  const std::string unblock = "CLIENT UNBLOCK " + waiter.run("CLIENT ID").text;
  EXPECT_EQ(run(unblock), 0);
  EXPECT_EQ(waiter.run("BLPOP l 0"), kNothing);
  EXPECT_EQ(run(unblock), 1);
  EXPECT_EQ(waiter.receive(), kNil);
  EXPECT_EQ(waiter.run("BRPOPLPUSH l m 5"), kNothing);
  EXPECT_EQ(run(unblock + " ERROR"), 1);
  EXPECT_EQ(waiter.receive(), Err("UNBLOCKED client unblocked via CLIENT UNBLOCK"));
  run("RPUSH l a");
  EXPECT_EQ(run("LLEN l"), 1);
}

TEST_F(BlockingTest, WakesHoweverTheListArrives) {
  const std::vector<Words> ways{{"RPUSH m a", "RENAME m l"},
                                {"RPUSH m a", "COPY m l"},
                                {"SET l text", "RPUSH m a", "RENAME m l"},
                                {"SELECT 1", "RPUSH l a", "MOVE l 0"},
                                {"SELECT 1", "RPUSH l a", "SWAPDB 0 1"}};
  for (const Words& commands : ways) {
    auto waiter = blocked("BLPOP l 0");
    run("FLUSHALL");
    for (const std::string& command : commands) {
      EXPECT_EQ(waiter.receive(), kNothing) << command;
      run(command);
    }
    EXPECT_EQ(waiter.receive(), List("l", "a")) << commands.back();
  }
}

TEST_F(BlockingTest, AListThatHasExpiredWakesNobody) {
  auto waiter = blocked("BLPOP l 0");
  run("SELECT 1");
  run("RPUSH l a");
  run("PEXPIRE l 1");
  advance(2);
  effects();
  run("SWAPDB 0 1");
  EXPECT_EQ(waiter.receive(), kNothing);
  EXPECT_EQ(effects(), Words{"SWAPDB 0 1"});
}

TEST_F(BlockingTest, MovesCascadeBeforeTheNextCommand) {
  auto last = blocked("BLPOP c 0");
  auto middle = blocked("BLMOVE b c LEFT LEFT 0");
  auto first = blocked("BRPOPLPUSH a b 0");
  client().send_bytes("RPUSH a x\r\nEXISTS a b c\r\n");
  EXPECT_EQ(client().receive(), 1);
  EXPECT_EQ(client().receive(), 0);
  EXPECT_EQ(first.receive(), "x");
  EXPECT_EQ(middle.receive(), "x");
  EXPECT_EQ(last.receive(), List("c", "x"));
  EXPECT_EQ(effects(), (Words{"RPUSH a x", "RPOPLPUSH a b", "LMOVE b c LEFT LEFT", "LPOP c"}));
}

TEST_F(BlockingTest, OneElementGoesRoundACircleOnce) {
  auto same = blocked("BRPOPLPUSH a a 0");
  auto there = blocked("BRPOPLPUSH a b 0");
  auto back = blocked("BRPOPLPUSH b a 0");
  run("RPUSH a x");
  for (TestClient* waiter : {&same, &there, &back}) EXPECT_EQ(waiter->receive(), "x");
  EXPECT_EQ(run("LRANGE a 0 -1"), List("x"));
  EXPECT_EQ(run("EXISTS b"), 0);
}

TEST_F(BlockingTest, AWrongDestinationLeavesTheElementToTheNextInLine) {
  auto failing = blocked("BRPOPLPUSH l s 0");
  auto next = blocked("BLPOP l 0");
  run("SET s text");
  run("RPUSH l a");
  EXPECT_EQ(failing.receive(), Err(kWrongType));
  EXPECT_EQ(next.receive(), List("l", "a"));
}

TEST_F(BlockingTest, NothingWaitsInsideATransaction) {
  for (const char* command : {"MULTI", "BLPOP l 0", "BRPOPLPUSH l m 0", "BLMPOP 0 1 l LEFT"}) {
    run(command);
  }
  EXPECT_EQ(run("EXEC"), List(kNil, kNil, kNil));
}

TEST_F(BlockingTest, AWaiterSeesOnlyWhatATransactionLeaves) {
  auto waiter = blocked("BLPOP l 10");
  advance(6000);
  for (const char* command : {"MULTI", "RPUSH l a", "DEL l", "EXEC"}) run(command);
  EXPECT_EQ(waiter.receive(), kNothing);
  advance(4001);
  EXPECT_EQ(waiter.receive(), kNil);

  EXPECT_EQ(waiter.run("BLPOP l 0"), kNothing);
  for (const char* command : {"MULTI", "RPUSH l a", "LPUSH l b", "EXEC"}) run(command);
  EXPECT_EQ(waiter.receive(), List("l", "b"));
}

TEST_F(BlockingTest, PipelinedCommandsWaitTheirTurn) {
  auto waiter = connect();
  waiter.send_bytes("ECHO before\r\nBLPOP l 0\r\nSET s v\r\nBLPOP l 1\r\n");
  EXPECT_EQ(waiter.receive(), "before");
  EXPECT_EQ(waiter.run_words({"ECHO", std::string(100'000, 'x')}), kNothing);
  EXPECT_EQ(run("EXISTS s"), 0);
  run("RPUSH l a");
  EXPECT_EQ(waiter.receive(), List("l", "a"));
  EXPECT_EQ(waiter.receive(), "OK");
  EXPECT_EQ(waiter.receive(), kNothing);
  advance(1001);
  EXPECT_EQ(waiter.receive(), kNil);
  EXPECT_EQ(waiter.receive().text.size(), 100'000);
}

TEST_F(BlockingTest, APusherCannotJumpTheLine) {
  auto waiter = blocked("BLPOP l 0");
  client().send_bytes("RPUSH l a\r\nBLPOP l 0\r\n");
  EXPECT_EQ(client().receive(), 1);
  EXPECT_EQ(client().receive(), kNothing);
  EXPECT_EQ(waiter.receive(), List("l", "a"));
}

TEST_F(BlockingTest, ManyWaitersAreServedAsOneQueueWould) {
  struct Waiter {
    TestClient client;
    std::array<std::string, 2> keys;
    int64_t deadline;
  };
  seed_random(3);
  const auto random_key = [] { return "k" + std::to_string(random_below(4)); };
  std::deque<Waiter> line;
  for (int step = 0; step < 600; ++step) {
    const size_t choice = random_below(10);
    if (choice < 5) {
      const std::array keys{random_key(), random_key()};
      const size_t seconds = 1 + random_below(20);
      line.push_back({blocked(fmt::format("BLPOP {} {} {}", keys[0], keys[1], seconds)), keys,
                      now() + static_cast<int64_t>(seconds) * 1000});
    } else if (choice < 8) {
      const std::string key = random_key();
      const auto served = std::ranges::find_if(
          line, [&](const Waiter& waiter) { return std::ranges::count(waiter.keys, key) > 0; });
      run("RPUSH " + key + " x");
      ASSERT_EQ(run("DEL " + key), served == line.end());
      if (served == line.end()) continue;
      ASSERT_EQ(served->client.receive(), List(key, "x"));
      line.erase(served);
    } else if (choice == 8 && !line.empty()) {
      line.erase(line.begin() + random_below(line.size()));
      client().receive();
    } else {
      advance(1003);
      for (Waiter& waiter : line) {
        ASSERT_EQ(waiter.client.receive(), waiter.deadline <= now() ? kNil : kNothing);
      }
      std::erase_if(line, [&](const Waiter& waiter) { return waiter.deadline <= now(); });
    }
    ASSERT_EQ(info("blocked_clients"), std::to_string(line.size()));
  }
}

}  // namespace
}  // namespace keel

#include "keel/harness.hpp"

namespace keel {
namespace {

const Response kAborted = Err("EXECABORT Transaction discarded because of previous errors.");

class TransactionsTest : public ServerTest {
 protected:
  TransactionsTest() : ServerTest({"keys", "string", "transactions"}) {}

  Response transact(const Words& commands) {
    EXPECT_EQ(run("MULTI"), "OK");
    for (const std::string& command : commands) EXPECT_EQ(run(command), "QUEUED") << command;
    return run("EXEC");
  }

  bool watch_holds() { return transact({"PING"}) == List("PONG"); }

  // Whether a watch on `k` outlasts what another client does.
  bool survives(const Words& commands) {
    run("WATCH k");
    TestClient other = connect();
    for (const std::string& command : commands) EXPECT_FALSE(other.run(command).is_error());
    return watch_holds();
  }

  // A column of the first connection's line, as another one sees it.
  std::string column(Bytes name) {
    const std::string list = connect().run("CLIENT LIST").text;
    const size_t start = list.find(fmt::format(" {}=", name)) + name.size() + 2;
    return list.substr(start, list.find(' ', start) - start);
  }
};

TEST_F(TransactionsTest, NothingRunsBeforeExec) {
  run("multi");
  EXPECT_EQ(run("SET k ''"), "QUEUED");
  EXPECT_EQ(run("append k v"), "QUEUED");
  EXPECT_EQ(connect().run("EXISTS k"), 0);
  EXPECT_EQ(run("eXeC"), List("OK", 1));
  EXPECT_EQ(run("GET k"), "v");
  EXPECT_EQ(transact({}), List());
}

TEST_F(TransactionsTest, MisplacedCommandsFailWithoutDoomingIt) {
  EXPECT_EQ(run("EXEC"), Err("ERR EXEC without MULTI"));
  EXPECT_EQ(run("DISCARD"), Err("ERR DISCARD without MULTI"));
  run("MULTI");
  EXPECT_EQ(run("MULTI"), Err("ERR MULTI calls can not be nested"));
  EXPECT_EQ(run("WATCH k"), Err("ERR WATCH inside MULTI is not allowed"));
  EXPECT_EQ(run("UNWATCH"), "QUEUED");
  run("PING");
  EXPECT_EQ(run("EXEC"), List("OK", "PONG"));
}

TEST_F(TransactionsTest, AnErrorWhileQueueingAborts) {
  for (const char* refused : {"NOSUCH", "GET", "CLIENT NOSUCH", "SHUTDOWN", "DISCARD now"}) {
    run("MULTI");
    run("SET k v");
    EXPECT_TRUE(run(refused).is_error()) << refused;
    EXPECT_EQ(run("SET k v"), "QUEUED");
    EXPECT_EQ(run("EXEC"), kAborted) << refused;
    EXPECT_EQ(run("EXISTS k"), 0);
  }
}

TEST_F(TransactionsTest, AnErrorWhileRunningDoesNot) {
  EXPECT_EQ(transact({"SET k v", "INCR k", "GET k"}),
            List("OK", Err("ERR value is not an integer or out of range"), "v"));
}

TEST_F(TransactionsTest, ARefusedExecEndsTheTransaction) {
  const Response refusal = Err(
      "EXECABORT Transaction discarded because of: wrong number of arguments for 'exec' command");
  EXPECT_EQ(run("EXEC now"), refusal);
  run("MULTI");
  run("SET k v");
  EXPECT_EQ(run("EXEC now"), refusal);
  EXPECT_EQ(run("EXISTS k"), 0);
}

TEST_F(TransactionsTest, DiscardAndResetDropQueueAndWatches) {
  for (const char* ending : {"DISCARD", "RESET"}) {
    run("WATCH k");
    run("MULTI");
    run("SET queued v");
    EXPECT_FALSE(run(ending).is_error());
    EXPECT_EQ(run("SET k v"), "OK");
    EXPECT_EQ(transact({"EXISTS queued"}), List(0));
  }
}

TEST_F(TransactionsTest, LeavingDropsTheQueue) {
  TestClient other = connect();
  other.send_bytes("WATCH k\r\nMULTI\r\nSET k v\r\nQUIT\r\nEXEC\r\n");
  for (const char* reply : {"OK", "OK", "QUEUED", "OK"}) EXPECT_EQ(other.receive(), reply);
  EXPECT_TRUE(other.is_closed());
  EXPECT_EQ(run("SETNX k v"), 1);
}

TEST_F(TransactionsTest, WritesAreOneUnitOfEffects) {
  transact({"GET a", "DEL a"});
  EXPECT_EQ(effects(), Words{});
  transact({"SET a 1", "GET a"});
  EXPECT_EQ(effects(), Words{"SET a 1"});
  transact({"SET a 2", "SELECT 3", "SET b 3"});
  EXPECT_EQ(effects(true), (Words{"MULTI", "SET a 2", "SELECT 3", "SET b 3", "EXEC"}));
  EXPECT_EQ(run("GET b"), "3");
}

TEST_F(TransactionsTest, AdministrationWorksInside) {
  TestClient other = connect();
  EXPECT_EQ(transact({"CONFIG SET timeout 9", "CLIENT KILL TYPE normal", "CONFIG GET timeout"}),
            List("OK", 1, List("timeout", "9")));
  EXPECT_TRUE(other.is_closed());
}

TEST_F(TransactionsTest, AClientThatKillsItselfStillRunsItAll) {
  EXPECT_EQ(transact({"CLIENT KILL TYPE normal SKIPME no", "SET k v"}), List(1, "OK"));
  EXPECT_TRUE(client().is_closed());
  EXPECT_EQ(connect().run("GET k"), "v");
}

TEST_F(TransactionsTest, TheProtocolMayChangeInside) {
  const Response replies = transact({"CONFIG GET hz", "HELLO 3", "CONFIG GET hz"});
  EXPECT_EQ(replies[0].marker, '*');
  EXPECT_EQ(replies[2].marker, '%');
}

TEST_F(TransactionsTest, RepliesGoOffOnlyAfterTheWholeAnswer) {
  EXPECT_EQ(transact({"CLIENT REPLY OFF", "PING"}), List("OK", "PONG"));
  client().send_bytes("MULTI\r\nINCR k\r\nEXEC\r\nCLIENT REPLY ON\r\n");
  EXPECT_EQ(client().receive(), "OK");
  EXPECT_EQ(run("GET k"), "1");
}

TEST_F(TransactionsTest, ExecIsJudgedByWhatItHolds) {
  TestClient writer = connect();
  writer.run("MULTI");
  writer.run("SET k v");
  run("CLIENT PAUSE 1000 WRITE");
  EXPECT_EQ(writer.run("EXEC"), Response::nothing());
  EXPECT_EQ(transact({"GET k"}), List(kNil));
  run("CLIENT UNPAUSE");
  EXPECT_EQ(writer.receive(), List("OK"));
}

TEST_F(TransactionsTest, APauseThatStartsInsideLetsItFinish) {
  EXPECT_EQ(transact({"CLIENT PAUSE 1000 ALL", "SET k v"}), List("OK", "OK"));
}

TEST_F(TransactionsTest, TheQueueCountsTowardTheInputLimit) {
  run("CONFIG SET client-query-buffer-limit 1mb");
  TestClient other = connect();
  other.run("MULTI");
  const Words command{"SET", "k", std::string(400'000, 'v')};
  EXPECT_EQ(other.run_words(command), "QUEUED");
  EXPECT_EQ(other.run_words(command), "QUEUED");
  EXPECT_EQ(other.run_words(command),
            Err("ERR the queued commands exceed client-query-buffer-limit"));
  EXPECT_TRUE(other.is_closed());
  EXPECT_EQ(run("EXISTS k"), 0);
}

TEST_F(TransactionsTest, ClientListShowsIt) {
  run("WATCH k");
  run("SET k v");
  run("MULTI");
  run("GET k");
  EXPECT_EQ(column("flags"), "xdU");
  EXPECT_EQ(column("multi"), "1");
  EXPECT_NE(column("multi-mem"), "0");
  EXPECT_EQ(run("EXEC"), kNil);
  EXPECT_EQ(column("flags"), "U");
  EXPECT_EQ(column("multi"), "-1");
}

TEST_F(TransactionsTest, AnyChangeBreaksAWatch) {
  for (const char* change : {"SET k v", "DEL k", "EXPIRE k 100", "RENAME k l", "MOVE k 1",
                             "FLUSHDB", "FLUSHALL ASYNC", "SWAPDB 0 2", "SWAPDB 3 0"}) {
    run("SET k v");
    EXPECT_FALSE(survives({change})) << change;
  }
  EXPECT_FALSE(survives({"SET k v", "DEL k"}));
  EXPECT_FALSE(survives({"SELECT 1", "SET k v", "SWAPDB 0 1", "SWAPDB 0 1"}));
}

TEST_F(TransactionsTest, WhatLeavesTheKeyAloneDoesNot) {
  EXPECT_TRUE(survives({"GET k", "DEL k", "SET l v", "FLUSHALL", "SWAPDB 0 1"}));
  run("SET k v");
  EXPECT_TRUE(
      survives({"SETNX k w", "SWAPDB 0 0", "SELECT 1", "SET k v", "FLUSHDB", "SWAPDB 1 2"}));
}

TEST_F(TransactionsTest, ExpiryBreaksAWatchEvenIfTheKeyIsOnlyHidden) {
  for (const char* meanwhile : {"PING", "CLIENT PAUSE 1000 WRITE"}) {
    run("SET k v PX 10");
    run("WATCH k");
    run(meanwhile);
    advance(11);
    EXPECT_FALSE(watch_holds()) << meanwhile;
  }
}

TEST_F(TransactionsTest, AKeyThatHadExpiredBeforeIsJustMissing) {
  for (const char* removal : {"EXISTS k", "FLUSHALL", "SWAPDB 0 1"}) {
    run("SET k v PX 10");
    run("CLIENT PAUSE 1000 WRITE");
    advance(11);
    EXPECT_TRUE(survives({"CLIENT UNPAUSE", removal})) << removal;
  }
}

TEST_F(TransactionsTest, EachWatchDatesFromItsFirstWatch) {
  TestClient later = connect();
  run("WATCH k");
  later.run("SET k v");
  later.run("WATCH k k");
  run("WATCH k");
  EXPECT_FALSE(watch_holds());
  later.run("MULTI");
  EXPECT_EQ(later.run("EXEC"), List());
}

TEST_F(TransactionsTest, ExecAndUnwatchEndAWatch) {
  run("WATCH k");
  EXPECT_EQ(transact({"SET k v"}), List("OK"));
  EXPECT_TRUE(watch_holds());
  run("WATCH k");
  run("SET k w");
  run("UNWATCH");
  EXPECT_TRUE(watch_holds());
}

}  // namespace
}  // namespace keel

#include "keel/harness.hpp"

namespace keel {
namespace {

class ClientsTest : public ServerTest {
 protected:
  ClientsTest() : ServerTest({"keys", "string"}) {}

  std::string column(const Response& id, const std::string& name) {
    const std::string line = " " + run("CLIENT LIST ID " + id.text).text;
    const size_t start = line.find(" " + name + "=") + name.size() + 2;
    return line.substr(start, line.find_first_of(" \n", start) - start);
  }

  // A client that has asked for about so many megabytes, and reads none of them.
  TestClient slow_reader(int megabytes) {
    run_words({"SET", "big", std::string(1 << 20, 'x')});
    TestClient reader = connect();
    for (int i = 0; i < megabytes; ++i) reader.send("GET big");
    return reader;
  }
};

TEST_F(ClientsTest, HelloDescribesTheServerAndSwitchesProtocol) {
  const Response hello = run("HELLO 3 AUTH default any SETNAME me");
  EXPECT_EQ(hello.marker, '%');
  EXPECT_EQ(hello.field("server"), "redis");
  EXPECT_EQ(hello.field("version"), "7.2.4");
  EXPECT_EQ(hello.field("proto"), 3);
  EXPECT_EQ(hello.field("id"), run("CLIENT ID"));
  EXPECT_EQ(hello.field("mode"), "standalone");
  EXPECT_EQ(hello.field("role"), "master");
  EXPECT_EQ(hello.field("modules")[1].field("name"), "string");
  EXPECT_EQ(run("CLIENT GETNAME"), "me");
}

TEST_F(ClientsTest, AFailedHelloChangesNothing) {
  EXPECT_EQ(run("HELLO 4"), Err("NOPROTO unsupported protocol version"));
  EXPECT_EQ(run("HELLO 3 SETNAME me AUTH"), Err("ERR Syntax error in HELLO option 'AUTH'"));
  EXPECT_TRUE(run("HELLO 3 SETNAME me AUTH nobody secret").text.starts_with("WRONGPASS"));
  EXPECT_EQ(run("HELLO").field("proto"), 2);
  EXPECT_EQ(run("CLIENT GETNAME"), kNil);
}

TEST_F(ClientsTest, TheListShowsWhatAClientHasSetUntilItResets) {
  TestClient other = connect();
  const Response id = other.run("CLIENT ID");
  EXPECT_TRUE(other.run("CLIENT SETNAME 'two words'").is_error());
  EXPECT_TRUE(other.run("CLIENT SETINFO lib-ver \"1\\n\"").is_error());
  for (const char* command :
       {"CLIENT SETNAME worker", "client setinfo LIB-NAME lib", "SELECT 7", "HELLO 3"}) {
    other.run(command);
  }
  EXPECT_EQ((Words{column(id, "name"), column(id, "lib-name"), column(id, "db"), column(id, "resp"),
                   column(id, "cmd")}),
            (Words{"worker", "lib", "7", "3", "hello"}));
  EXPECT_EQ(other.run("RESET"), "RESET");
  EXPECT_EQ((Words{column(id, "name"), column(id, "db"), column(id, "resp")}),
            (Words{"", "0", "2"}));
  EXPECT_EQ(run("CLIENT LIST TYPE pubsub"), "");
}

TEST_F(ClientsTest, RepliesCanBeSwitchedOffOrSkipped) {
  client().send_bytes(
      "CLIENT REPLY SKIP\nINCR n\nINCR n\nCLIENT REPLY OFF\nINCR n\nNOPE\nCLIENT REPLY ON\nINCR "
      "n\n");
  EXPECT_EQ(client().receive(), 2);
  EXPECT_EQ(client().receive(), "OK");
  EXPECT_EQ(client().receive(), 4);
}

TEST_F(ClientsTest, NothingRunsAfterQuitOrAfterAClientKillsItself) {
  for (const char* last : {"QUIT ", "CLIENT KILL SKIPME no ID "}) {
    TestClient other = connect();
    other.send_bytes(last + other.run("CLIENT ID").text + "\nSET k v\n");
    EXPECT_FALSE(other.receive().text.empty());
    EXPECT_TRUE(other.is_closed());
  }
  EXPECT_EQ(run("EXISTS k"), 0);
}

TEST_F(ClientsTest, KillClosesThoseThatMatch) {
  TestClient first = connect();
  TestClient second = connect();
  EXPECT_EQ(run("CLIENT KILL 127.0.0.1:1"), Err("ERR No such client"));
  EXPECT_EQ(run("CLIENT KILL USER nobody"), Err("ERR No such user 'nobody'"));
  EXPECT_EQ(run("CLIENT KILL TYPE slave"), 0);
  EXPECT_EQ(run("CLIENT KILL ID " + first.run("CLIENT ID").text), 1);
  EXPECT_TRUE(first.is_closed());
  EXPECT_EQ(run("CLIENT KILL TYPE normal USER default"), 1);
  EXPECT_TRUE(second.is_closed());
  EXPECT_EQ(info("connected_clients"), "1");
}

TEST_F(ClientsTest, APauseOfWritesLetsReadsThroughAndKeepsTheOrder) {
  TestClient writer = connect();
  run("SET brief v PX 10");
  run("CLIENT PAUSE 1000 WRITE");
  writer.send_bytes("GET k\nSET k 1\nGET k\n");
  EXPECT_EQ(writer.receive(), kNil);
  advance(999);
  EXPECT_EQ(writer.receive(), Response::nothing());
  EXPECT_EQ(run("GET brief"), kNil);
  EXPECT_EQ(run("DBSIZE"), 1) << "an expired key is hidden, but stays";
  EXPECT_EQ(run("CLIENT UNBLOCK " + std::to_string(run("CLIENT ID").integer() + 1)), 0);
  advance(1);
  EXPECT_EQ(writer.receive(), "OK");
  EXPECT_EQ(writer.receive(), "1");
}

TEST_F(ClientsTest, ASecondPauseCanOnlyTighten) {
  run("CLIENT PAUSE 500 WRITE");
  run("CLIENT PAUSE 100 ALL");
  client().send("PING");
  advance(499);
  EXPECT_EQ(client().receive(), Response::nothing());
  advance(1);
  EXPECT_EQ(client().receive(), "PONG");
}

TEST_F(ClientsTest, UnpauseReleasesThoseWhoAreStillThere) {
  TestClient stays = connect();
  TestClient leaves = connect();
  run("CLIENT PAUSE 100000 WRITE");
  leaves.send("INCR n");
  stays.send("INCR n");
  leaves.close();
  EXPECT_EQ(run("CLIENT UNPAUSE"), "OK");
  EXPECT_EQ(stays.receive(), 1);
}

TEST_F(ClientsTest, AnIdleClientTimesOut) {
  run("CONFIG SET timeout 10");
  TestClient idle = connect();
  advance(9000);
  run("PING");
  EXPECT_FALSE(idle.is_closed());
  advance(2000);
  EXPECT_TRUE(idle.is_closed());
  EXPECT_EQ(run("PING"), "PONG");
}

TEST_F(ClientsTest, AClientThatWaitedForItsReplyHasNotBeenIdle) {
  run("CONFIG SET timeout 1");
  run("CLIENT PAUSE 5000");
  client().send("PING");
  advance(4950);
  advance(100);
  EXPECT_EQ(client().receive(), "PONG");
}

TEST_F(ClientsTest, OneClientTooManyIsTurnedAway) {
  run("CONFIG SET maxclients 1");
  EXPECT_EQ(connect().receive(), Err("ERR max number of clients reached"));
  EXPECT_EQ(info("rejected_connections"), "1");
}

TEST_F(ClientsTest, TooMuchInputCloses) {
  run("CONFIG SET client-query-buffer-limit 1mb");
  TestClient other = connect();
  other.send_words({"SET", "k", std::string(2 << 20, 'x')});
  EXPECT_TRUE(other.is_closed());
  EXPECT_EQ(info("client_query_buffer_limit_disconnections"), "1");
}

TEST_F(ClientsTest, TheHardOutputLimitClosesAtOnce) {
  run("CONFIG SET client-output-buffer-limit 'normal 4mb 0 0'");
  const TestClient within = slow_reader(3);
  const TestClient beyond = slow_reader(6);
  EXPECT_EQ(info("connected_clients"), "2");
  EXPECT_EQ(info("client_output_buffer_limit_disconnections"), "1");
}

TEST_F(ClientsTest, TheSoftOutputLimitClosesAfterItsTime) {
  run("CONFIG SET client-output-buffer-limit 'normal 0 2mb 5'");
  const TestClient reader = slow_reader(4);
  advance(5000);
  EXPECT_EQ(info("connected_clients"), "2");
  advance(1000);
  EXPECT_EQ(info("connected_clients"), "1");
}

TEST_F(ClientsTest, OutputLimitsAreSetByClassAndAllOrNothing) {
  run("CONFIG SET client-output-buffer-limit 'replica 1kb 2 3'");
  EXPECT_TRUE(run("CONFIG SET client-output-buffer-limit 'normal 1 1 1 master 1 1 1'").is_error());
  EXPECT_EQ(run("CONFIG GET client-output-buffer-limit")[1],
            "normal 0 0 0 slave 1024 2 3 pubsub 33554432 8388608 60");
}

TEST_F(ClientsTest, AnIdleClientHoldsNoBuffer) {
  TestClient other = connect();
  const Response id = other.run("CLIENT ID");
  other.run_words({"ECHO", std::string(1 << 20, 'x')});
  EXPECT_LT(std::stoi(column(id, "tot-mem")), 1024);
}

}  // namespace
}  // namespace keel

#include "keel/harness.hpp"

namespace keel {
namespace {

class DispatchTest : public ServerTest {
 protected:
  DispatchTest() : ServerTest({"keys", "string"}) {}
};

TEST_F(DispatchTest, NamesThatShareTheirFirstLettersStayApart) {
  run("SET k v");
  EXPECT_EQ(run("pExPiReTiMe k"), -1);
  EXPECT_TRUE(run("PEXPIRETIMX k").text.starts_with("ERR unknown command"));
  EXPECT_TRUE(run_words({std::string("\0get", 4), "k"}).text.starts_with("ERR unknown command"));
  EXPECT_TRUE(run("client|id").text.starts_with("ERR unknown command"));
}

TEST_F(DispatchTest, MistakesGetRedisErrors) {
  EXPECT_EQ(run("GET"), Err("ERR wrong number of arguments for 'get' command"));
  EXPECT_EQ(run("CLIENT"), Err("ERR wrong number of arguments for 'client' command"));
  EXPECT_EQ(run("CLIENT ID 1"), Err("ERR wrong number of arguments for 'client|id' command"));
  EXPECT_EQ(run("client nope"), Err("ERR unknown subcommand 'nope'. Try CLIENT HELP."));
  EXPECT_LT(run_words({std::string(1000, 'a'), std::string(1000, 'b'), "c"}).text.size(), 400);
  EXPECT_EQ(info("total_error_replies"), "5");
}

TEST_F(DispatchTest, ACommandOfAnOmittedModuleNamesIt) {
  ASSERT_TRUE(restart({"string"}));
  EXPECT_EQ(run("DEL k"), Err("ERR unknown command 'DEL', with args beginning with: 'k' "
                              "(module 'keys' has it, but is not loaded)"));
}

TEST_F(DispatchTest, CommandInfoFollowsTheDeclaration) {
  const Response info = run("COMMAND INFO rename nope object|encoding");
  EXPECT_EQ(info[0][2], List("write"));
  EXPECT_EQ(List(info[0][3], info[0][4], info[0][5]), List(1, 2, 1));
  EXPECT_EQ(info[0][6], List("@keyspace", "@write", "@slow"));
  EXPECT_EQ(info[1], kNil);
  EXPECT_EQ(info[2][0], "object|encoding");
  EXPECT_EQ(run("COMMAND").size(), run("COMMAND COUNT").integer());
}

TEST_F(DispatchTest, CommandFindsKeys) {
  EXPECT_EQ(run("COMMAND GETKEYS mset a 1 b 2"), List("a", "b"));
  EXPECT_EQ(run("COMMAND GETKEYSANDFLAGS set k v"), List(List("k", List("OW", "update"))));
  EXPECT_EQ(run("COMMAND GETKEYSANDFLAGS set k v get"),
            List(List("k", List("RW", "access", "update"))));
  EXPECT_EQ(run("COMMAND GETKEYS ping"), Err("ERR The command has no key arguments"));
  EXPECT_EQ(run("COMMAND GETKEYS get"),
            Err("ERR Invalid number of arguments specified for command"));
}

TEST_F(DispatchTest, CommandListFilters) {
  EXPECT_EQ(run("COMMAND LIST FILTERBY PATTERN RENAME*").sorted(), List("rename", "renamenx"));
  EXPECT_EQ(run("COMMAND LIST FILTERBY MODULE string"), run("COMMAND LIST FILTERBY ACLCAT string"));
  EXPECT_EQ(run("COMMAND LIST FILTERBY ACLCAT nope"), List());
}

TEST_F(DispatchTest, HelpAndDocsComeFromTheDeclarations) {
  const Response help = run("OBJECT HELP");
  EXPECT_EQ(help[1], "ENCODING key");
  EXPECT_EQ(help[2], "    " + run("COMMAND DOCS object|encoding")[1].field("summary").text);
}

TEST_F(DispatchTest, InfoHasWhatClientsReadAtStart) {
  EXPECT_EQ((Words{info("redis_version"), info("loading"), info("role"), info("maxmemory_policy"),
                   info("cluster_enabled")}),
            (Words{"7.2.4", "0", "master", "noeviction", "0"}));
  EXPECT_EQ(run("INFO keyspace CLUSTER"), "# Cluster\r\ncluster_enabled:0\r\n\r\n# Keyspace\r\n");
  EXPECT_EQ(run("INFO nope"), "");
}

TEST_F(DispatchTest, NothingRunsOnceAShutdownIsAgreed) {
  EXPECT_EQ(run("SHUTDOWN SAVE NOSAVE"), Err(kSyntaxError));
  client().send_bytes("PING\nSHUTDOWN\nSET k v\n");
  EXPECT_EQ(client().receive(), "PONG");
  EXPECT_TRUE(client().is_closed());
  EXPECT_EQ(effects(), Words{});
}

class LongUnitTest : public ServerTest {
 protected:
  LongUnitTest() : ServerTest({"keys", "string", FIXTURE_FOLDER "/unit_fixture.so"}) {}

  // Has another client's request served in the midst of a write. After the pause the held commands
  // run first, in order, and what was sent behind them later.
  Response run_in_the_midst(Bytes line) {
    TestClient other = connect();
    run("CLIENT PAUSE 10");
    other.send("PING");
    other.send(line);
    client().send("INTERRUPTED SET k v");
    advance(10);
    EXPECT_EQ(client().receive(), "OK");
    EXPECT_EQ(other.receive(), "PONG");
    return other.receive();
  }
};

TEST_F(LongUnitTest, GatesDoNotSeeWaivedFlags) {
  EXPECT_EQ(run("SET k v"), Err("OOM full"));
  EXPECT_EQ(run("INTERRUPTED SET k v"), "OK");
  EXPECT_EQ(effects(), Words{"SET k v"});
}

TEST_F(LongUnitTest, OthersCanTellThatItIsInterrupted) {
  EXPECT_EQ(run_in_the_midst("ISBUSY"), 1);
  EXPECT_EQ(run("ISBUSY"), 0);
}

TEST_F(LongUnitTest, AShutdownInItsMidstDropsItsEffects) {
  run_in_the_midst("SHUTDOWN NOSAVE");
  EXPECT_EQ(effects(), Words{});
}

}  // namespace
}  // namespace keel

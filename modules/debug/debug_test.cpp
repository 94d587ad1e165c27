#include "keel/harness.hpp"

namespace keel {
namespace {

class DebugTest : public ServerTest {
 protected:
  DebugTest() : ServerTest({"keys", "string", "debug"}, {{"enable-debug-command", "local"}}) {}
};

TEST_F(DebugTest, IsOffUnlessAllowed) {
  ASSERT_TRUE(restart({"debug"}));
  EXPECT_TRUE(run("DEBUG HELP").text.starts_with("ERR DEBUG command not allowed"));
  EXPECT_TRUE(run("CONFIG SET enable-debug-command yes").is_error());
  EXPECT_TRUE(run("LOLWUT").text.ends_with("Redis ver. 7.2.4\n"));
}

TEST_F(DebugTest, ChecksTheNameAndArityOfASubcommand) {
  EXPECT_EQ(run("DEBUG Error 'MINE so there'"), Err("MINE so there"));
  EXPECT_EQ(
      run("DEBUG sleep"),
      Err("ERR unknown subcommand or wrong number of arguments for 'sleep'. Try DEBUG HELP."));
  EXPECT_EQ(run("DEBUG HELP")[1], "DIGEST");
}

TEST_F(DebugTest, TheDigestFollowsTheDataAndNotItsHistory) {
  EXPECT_EQ(run("DEBUG DIGEST"), std::string(40, '0'));
  run("MSET a 12 b 3");
  const Response digest = run("DEBUG DIGEST");
  for (const char* command : {"FLUSHALL", "SET b 3", "SET a 1", "APPEND a 2"}) run(command);
  EXPECT_EQ(run("DEBUG DIGEST"), digest);
  run("MSET a 3 b 12");
  EXPECT_NE(run("DEBUG DIGEST"), digest);
  run("SET c 3");
  const Response values = run("DEBUG DIGEST-VALUE a b c");
  EXPECT_NE(values[0], values[1]);
  EXPECT_EQ(values[0], values[2]);
}

TEST_F(DebugTest, PopulateKeepsWhatIsThere) {
  run("SET p:1 mine");
  EXPECT_EQ(run("DEBUG POPULATE 3 p 8"), "OK");
  EXPECT_EQ(run("MGET p:1 p:2 p:3"), List("mine", std::string("value:2\0", 8), kNil));
  EXPECT_NE(run("DEBUG OBJECT p:1").text.find(" encoding:embstr "), std::string::npos);
}

TEST_F(DebugTest, ActiveExpiryCanBeStopped) {
  run("DEBUG SET-ACTIVE-EXPIRE 0");
  run("SET k v PX 1");
  advance(1000);
  EXPECT_EQ(run("DBSIZE"), 1);
  run("DEBUG SET-ACTIVE-EXPIRE 1");
  advance(1000);
  EXPECT_EQ(run("DBSIZE"), 0);
}

TEST_F(DebugTest, PeriodicWorkCanBeStopped) {
  run("DEBUG PAUSE-CRON 1");
  run("SET k v PX 1");
  advance(1000);
  EXPECT_EQ(run("DBSIZE"), 1);
  run("DEBUG PAUSE-CRON 0");
  advance(1000);
  EXPECT_EQ(run("DBSIZE"), 0);
}

TEST_F(DebugTest, SubcommandsWithNoEffectStillCheckTheirArguments) {
  EXPECT_EQ(run("DEBUG QUICKLIST-PACKED-THRESHOLD 1kb"), "OK");
  EXPECT_TRUE(run("DEBUG QUICKLIST-PACKED-THRESHOLD plenty").is_error());
  EXPECT_EQ(run("DEBUG REPLYBUFFER RESIZING 0"), "OK");
  EXPECT_TRUE(run("DEBUG REPLYBUFFER SHRINKING 0").is_error());
}

TEST_F(DebugTest, EachKindOfValueIsFlattenedForResp2) {
  EXPECT_EQ(run("DEBUG PROTOCOL map"), List(0, 0, 1, 1, 2, 0));
  EXPECT_EQ(run("DEBUG PROTOCOL double"), "3.141");
  run("HELLO 3");
  for (const auto& [kind, marker] : {std::pair("map", '%'),
                                     {"set", '~'},
                                     {"double", ','},
                                     {"bignum", '('},
                                     {"true", '#'},
                                     {"verbatim", '='},
                                     {"push", '$'}}) {
    EXPECT_EQ(run_words({"DEBUG", "PROTOCOL", kind}).marker, marker) << kind;
  }
  EXPECT_EQ(client().receive(), List("server-cpu-usage", 42));
}

}  // namespace
}  // namespace keel

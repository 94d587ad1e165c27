#include "keel/files.hpp"
#include "keel/harness.hpp"

namespace keel {
namespace {

const Response kNoLogin = Err("NOAUTH Authentication required.");
const Response kWrongPassword =
    Err("WRONGPASS invalid username-password pair or user is disabled.");
const Response kNoKey = Err("NOPERM No permissions to access a key");
const Response kNoChannel = Err("NOPERM No permissions to access a channel");
const std::string kDigestOfAbc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

Response no_command(Bytes name) {
  return Err(fmt::format("NOPERM User ann has no permissions to run the '{}' command", name));
}

testing::AssertionResult has(const std::string& text, Bytes part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "no '" << part << "' in: " << text;
}

Words usual_modules() {
  return {"acl",       "keys", "list",   "pubsub",       "rdb",
          "scripting", "sort", "string", "transactions", WITNESS};
}

class AclTest : public ServerTest {
 protected:
  AclTest() : ServerTest(usual_modules()) {}

  TestClient log_in_with(const std::string& rules) {
    EXPECT_EQ(run("ACL SETUSER ann reset on >secret " + rules), "OK");
    TestClient ann = connect();
    EXPECT_EQ(ann.run("AUTH ann secret"), "OK");
    return ann;
  }

  // Empty if the server starts.
  std::string error_with(Settings settings) {
    const Result<> started = restart(usual_modules(), std::move(settings));
    return started ? "" : started.error().message;
  }

  std::string user_file() const { return folder() + "/users.acl"; }
};

TEST_F(AclTest, RequirepassAsksForALogin) {
  ASSERT_EQ(error_with({{"requirepass", "abc"}}), "");
  EXPECT_EQ(run("GET k"), kNoLogin);
  EXPECT_TRUE(has(run("HELLO 3").text, "NOAUTH"));
  EXPECT_EQ(run("AUTH ab"), kWrongPassword);
  EXPECT_EQ(run("AUTH nobody abc"), kWrongPassword);
  EXPECT_EQ(run("AUTH abc"), "OK");
  EXPECT_EQ(run("ACL LIST"),
            List("user default on sanitize-payload #" + kDigestOfAbc + " ~* &* +@all"));
  EXPECT_EQ(run("RESET"), "RESET");
  EXPECT_EQ(run("GET k"), kNoLogin);
  EXPECT_EQ(run("HELLO 3 AUTH default abc").field("proto"), 3);
  EXPECT_EQ(run("GET k"), kNil);
}

TEST_F(AclTest, AClientThatNeverLoggedInPassesOnlyWhileTheDefaultUserIsOpen) {
  EXPECT_TRUE(has(run("AUTH x").text, "without any password configured"));
  run("CONFIG SET requirepass abc");
  TestClient late = connect();
  EXPECT_EQ(late.run("PING"), kNoLogin);
  EXPECT_EQ(run("CONFIG SET requirepass ''"), "OK");
  EXPECT_EQ(late.run("PING"), "PONG");
  EXPECT_EQ(run("ACL SETUSER default off"), "OK");
  EXPECT_EQ(late.run("PING"), kNoLogin);
  EXPECT_EQ(late.run("AUTH default x"), kWrongPassword);
}

TEST_F(AclTest, AFailedConfigSetLeavesThePasswordsAlone) {
  run("ACL SETUSER default >abc");
  EXPECT_TRUE(run("CONFIG SET requirepass x maxclients 4000000000").is_error());
  TestClient other = connect();
  EXPECT_EQ(other.run("PING"), kNoLogin);
  EXPECT_EQ(other.run("AUTH abc"), "OK");
}

TEST_F(AclTest, PasswordsComeAndGo) {
  run("ACL SETUSER ann on >one >one #" + kDigestOfAbc + " +@all");
  EXPECT_EQ(run("ACL GETUSER ann").field("passwords").size(), 2);
  EXPECT_EQ(run("AUTH ann abc"), "OK");
  EXPECT_EQ(run("ACL WHOAMI"), "ann");
  EXPECT_TRUE(has(run("CLIENT INFO").text, " user=ann "));
  run("ACL SETUSER ann <abc");
  EXPECT_EQ(run("AUTH ann abc"), kWrongPassword);
  EXPECT_EQ(run("AUTH ann one"), "OK");
  EXPECT_EQ(run(R"(AUTH ann "one\x00")"), kWrongPassword);
}

TEST_F(AclTest, TheLastCommandRuleThatAppliesDecides) {
  TestClient ann = log_in_with("~* +@all -@string +get -client +client|id -select +select|0");
  EXPECT_EQ(ann.run("GET k"), kNil);
  EXPECT_EQ(ann.run("SET k v"), no_command("set"));
  EXPECT_FALSE(ann.run("CLIENT ID").is_error());
  EXPECT_EQ(ann.run("CLIENT LIST"), no_command("client|list"));
  EXPECT_EQ(ann.run("SELECT 0"), "OK");
  EXPECT_EQ(ann.run("SELECT 1"), no_command("select"));
  run("ACL SETUSER ann +CLIENT -@read");
  EXPECT_EQ(ann.run("GET k"), no_command("get"));
  EXPECT_EQ(run("ACL GETUSER ann").field("commands"),
            "+@all -@string +get -select +select|0 +client -@read");
}

TEST_F(AclTest, RestrictingTheDefaultUserHoldsThoseWhoAreConnected) {
  run("ACL SETUSER default resetkeys");
  EXPECT_EQ(run("GET k"), kNoKey);
  run("ACL SETUSER default allkeys");
  EXPECT_EQ(run("GET k"), kNil);
}

TEST_F(AclTest, KeysNeedTheAccessThatTheCommandUses) {
  TestClient ann = log_in_with("+@all %R~r* %W~w*");
  EXPECT_EQ(ann.run("SET w v"), "OK");
  EXPECT_EQ(ann.run("SET w v GET"), kNoKey);
  EXPECT_EQ(ann.run("SET r v"), kNoKey);
  EXPECT_EQ(ann.run("COPY r w"), 0);
  EXPECT_EQ(ann.run("EXISTS r w"), 1);
  EXPECT_EQ(ann.run("EXISTS r x"), kNoKey);
  EXPECT_TRUE(has(ann.run("SORT r BY w*").text, "insufficient ACL permissions"));
  run("ACL SETUSER ann (+get %R~*)");
  EXPECT_TRUE(ann.run("SORT r BY w*").is_error());
  run("ACL SETUSER ann (+sort %R~*)");
  EXPECT_EQ(ann.run("SORT r BY w*"), List());
}

TEST_F(AclTest, OneSelectorMustAllowTheWholeCall) {
  TestClient ann = log_in_with("+mget ~a (+mget ~b ~c)");
  EXPECT_EQ(ann.run("MGET b c"), List(kNil, kNil));
  EXPECT_EQ(ann.run("MGET a b"), kNoKey);
  EXPECT_EQ(run("ACL DRYRUN ann MGET b c d"), "User ann has no permissions to access the 'd' key");
}

TEST_F(AclTest, RulesHoldForAStrangersCommandsButNotForInternalClients) {
  TestClient ann = log_in_with("+@write +witness.internally ~k &c");
  EXPECT_EQ(ann.run("WITNESS.WRITE k c"), "OK");
  EXPECT_EQ(ann.run("WITNESS.WRITE x c"), kNoKey);
  EXPECT_EQ(ann.run("WITNESS.WRITE k x"), kNoChannel);
  run("ACL SETUSER default off -@all");
  EXPECT_EQ(ann.run("WITNESS.INTERNALLY GET x"), kNil);
}

TEST_F(AclTest, RulesMayNameTheCommandsOfAnOmittedModule) {
  EXPECT_EQ(run("ACL SETUSER ann +@hash -hdel"), "OK");
  EXPECT_EQ(run("ACL GETUSER ann").field("commands"), "-@all +@hash -hdel");
}

TEST_F(AclTest, AWrongRuleChangesNothing) {
  for (const char* rule :
       {"+nope", "+@nope", "-select|0", "+config|nope", "+config|get|x", "+get|", "+get|a b",
        "~a b", "&a\n", "%~a", "%R", "%X~a", "#abc", "<absent", "(on)", "(~a) +get)", "(", ")"}) {
    EXPECT_TRUE(run_words({"ACL", "SETUSER", "ann", "on", rule}).is_error()) << rule;
  }
  EXPECT_TRUE(run("ACL SETUSER ''").is_error());
  EXPECT_EQ(run("ACL USERS"), List("default"));
  EXPECT_EQ(run("ACL SETUSER default -ping x"),
            Err("ERR Error in ACL SETUSER modifier 'x': Syntax error"));
  EXPECT_EQ(run("PING"), "PONG");
}

TEST_F(AclTest, PasswordsAndCommandRulesAreLimited) {
  for (const std::string prefix : {">", "+select|"}) {
    Words words{"ACL", "SETUSER", "ann"};
    for (int i = 0; i <= 4096; ++i) words.push_back(prefix + std::to_string(i));
    EXPECT_TRUE(has(run_words(words).text, "at most 4096"));
  }
}

TEST_F(AclTest, ASubscriberWhoLosesAChannelIsClosed) {
  TestClient ann = log_in_with("+@all &news.* &sport");
  EXPECT_EQ(ann.run("PUBLISH weather sport"), kNoChannel);
  EXPECT_EQ(ann.run("PSUBSCRIBE news.a*"), kNoChannel);
  EXPECT_EQ(ann.run("SUBSCRIBE sport weather"), kNoChannel);
  EXPECT_EQ(ann.run("PSUBSCRIBE news.*"), List("psubscribe", "news.*", 1));
  run("ACL SETUSER ann resetchannels (&news.*)");
  EXPECT_FALSE(ann.is_closed());
  run("ACL SETUSER ann clearselectors");
  EXPECT_EQ(run("PUBLISH news.a text"), 0);
  EXPECT_TRUE(ann.is_closed());
}

TEST_F(AclTest, ATransactionIsCheckedWhenQueuedAndWhenRun) {
  TestClient ann = log_in_with("+@all ~k");
  ann.run("MULTI");
  EXPECT_EQ(ann.run("GET x"), kNoKey);
  EXPECT_TRUE(has(ann.run("EXEC").text, "EXECABORT"));
  ann.run("MULTI");
  ann.run("SET k v");
  run("ACL SETUSER ann -set");
  EXPECT_TRUE(has(ann.run("EXEC")[0].text, "NOPERM ACLs rules changed"));
  EXPECT_EQ(run("EXISTS k"), 0);
  EXPECT_EQ(run("ACL LOG")[0].field("context"), "multi");
}

TEST_F(AclTest, AScriptHasItsCallersPermissions) {
  TestClient ann = log_in_with("+@all ~k");
  EXPECT_TRUE(has(ann.run(R"lua(EVAL "return redis.call('set', 'x', 1)" 0)lua").text,
                  "ERR ACL failure in script: No permissions to access a key"));
  EXPECT_EQ(run("ACL LOG")[0].field("context"), "lua");
  EXPECT_EQ(ann.run(R"lua(EVAL "return redis.acl_check_cmd('get', 'k')" 0)lua"), 1);
  EXPECT_EQ(ann.run(R"lua(EVAL "return redis.acl_check_cmd('get', 'x')" 0)lua"), kNil);
  EXPECT_EQ(info("acl_access_denied_key"), "1");
}

TEST_F(AclTest, ABlockedCommandIsCheckedAgainWhenItWakes) {
  TestClient ann = log_in_with("+@all ~* &*");
  ann.send("BLPOP k 0");
  run("ACL SETUSER ann resetkeys");
  run("RPUSH k v");
  EXPECT_EQ(ann.receive(), kNoKey);
  EXPECT_EQ(run("LLEN k"), 1);
}

TEST_F(AclTest, ARemovedUserCanDoNothingMore) {
  TestClient idle = log_in_with("+@all ~* &*");
  TestClient ann = log_in_with("+@all ~* &*");
  for (const char* line : {"MULTI", "ACL DELUSER ann ann nobody", "SET k v"}) ann.run(line);
  EXPECT_EQ(ann.run("EXEC")[0], 1);
  EXPECT_TRUE(ann.is_closed());
  EXPECT_TRUE(idle.is_closed());
  EXPECT_EQ(run("EXISTS k"), 0);
  EXPECT_EQ(run("ACL DELUSER default"), Err("ERR The 'default' user cannot be removed"));
}

TEST_F(AclTest, TheLogCountsLikeEventsAsOneForAMinute) {
  TestClient ann = log_in_with("+get");
  for (const char* line : {"GET a", "PING", "GET a"}) ann.run(line);
  advance(61'000);
  const Response entry = run("ACL LOG 1")[0];
  EXPECT_EQ(List(entry.field("count"), entry.field("reason"), entry.field("object"),
                 entry.field("username"), entry.field("age-seconds"), entry.field("entry-id")),
            List(2, "key", "a", "ann", "61", 0));
  ann.run("GET a");
  EXPECT_EQ(run("ACL LOG").size(), 3);
  run("CONFIG SET acllog-max-len 1");
  EXPECT_EQ(run("ACL LOG").size(), 1);
  ann.run("AUTH " + std::string(5000, 'n') + " x");
  EXPECT_EQ(run("ACL LOG")[0].field("username"), std::string(1024, 'n'));
  run("ACL LOG RESET");
  EXPECT_EQ(run("ACL LOG"), List());
}

TEST_F(AclTest, GeneratedPasswordsHaveADigitForFourBits) {
  EXPECT_EQ(run("ACL GENPASS").text.size(), 64);
  EXPECT_EQ(run("ACL GENPASS 5").text.size(), 2);
  EXPECT_NE(run("ACL GENPASS"), run("ACL GENPASS"));
  EXPECT_TRUE(run("ACL GENPASS 4097").is_error());
}

TEST_F(AclTest, ObserversSeeNoPasswordWhetherOrNotTheHandlerRuns) {
  run("CONFIG SET requirepass hunter2");
  TestClient stranger = connect();
  for (TestClient* sender : {&client(), &stranger}) {
    for (const char* line :
         {"ACL SETUSER ann >hunter2", "CONFIG SET requirepass hunter2", "AUHT hunter2",
          "ACL SETUSER ann <hunter2x", "CONFIG SET requirepass hunter2 x",
          "ACL DRYRUN default AUTH hunter2", "MIGRATE 127.0.0.1 1 k 0 1 AUTH hunter2",
          "AUTH a b hunter2", "HELLO 2 AUTH a hunter2", "AUTH hunter2"}) {
      sender->run(line);
      const std::string seen = testing::PrintToString(run("WITNESS.LAST"));
      EXPECT_TRUE(has(seen, "(redacted)")) << line;
      EXPECT_FALSE(has(seen, "hunter2")) << line;
    }
  }
}

TEST_F(AclTest, BeforeALoginRequestsAreSmall) {
  run("CONFIG SET requirepass abc");
  TestClient stranger = connect();
  stranger.send_bytes("*1\r\n$16385\r\n");
  EXPECT_EQ(stranger.receive(), Err("ERR Protocol error: unauthenticated bulk length"));
  EXPECT_EQ(connect().run_words(Words(10, std::string(16384, 'x'))).text.substr(0, 11),
            "ERR unknown");

  TestClient eager = connect();
  eager.send_bytes("AUTH abc\r\n*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1000000\r\n" +
                   std::string(1'000'000, 'v') + "\r\n");
  EXPECT_EQ(run("STRLEN k"), 1'000'000);
}

TEST_F(AclTest, BeforeALoginLittleInputAndOutputIsHeld) {
  run("CONFIG SET requirepass abc");
  std::string flood;
  for (int i = 0; i < 100'000; ++i) flood += "PING\n";
  TestClient deaf = connect();
  for (int i = 0; i < 10; ++i) deaf.send_bytes(flood);
  EXPECT_EQ(info("client_output_buffer_limit_disconnections"), "1");

  run("CLIENT PAUSE 1000");
  TestClient waiting = connect();
  waiting.send_bytes("AUTH x\n" + flood);
  EXPECT_TRUE(waiting.is_closed());
}

TEST_F(AclTest, RepliesFromBeforeAResetStillArrive) {
  run("CONFIG SET requirepass abc");
  run("SETRANGE k 999999 v");
  client().send_bytes("GET k\nRESET\n");
  EXPECT_EQ(client().receive().text.size(), 1'000'000);
  EXPECT_EQ(client().receive(), "RESET");
}

TEST_F(AclTest, TheFileBringsBackWhatWasSaved) {
  ASSERT_TRUE(replace_file(user_file(), "# ours\r\n\r\nuser bob on nopass +@all\r\n"));
  ASSERT_EQ(error_with({{"aclfile", user_file()}}), "");
  TestClient ann = log_in_with(R"(%RW~* '~a"b' "~\xff" &c +get (%R~r +select|0 &*) ())");
  const Response listed = run("ACL LIST");
  EXPECT_EQ(listed.size(), 3);
  EXPECT_EQ(run("ACL SAVE"), "OK");
  run("ACL SETUSER eve");
  run("CONFIG SET acl-pubsub-default allchannels");
  EXPECT_EQ(run("ACL LOAD"), "OK");
  EXPECT_EQ(run("ACL LIST"), listed);
  EXPECT_TRUE(ann.is_closed());

  ASSERT_TRUE(replace_file(user_file(), "user default off\nuser eve on hunter2\n"));
  const std::string error = run("ACL LOAD").text;
  EXPECT_TRUE(has(error, "users.acl:2: Error in rule 2: Syntax error"));
  EXPECT_FALSE(has(error, "hunter2"));
  EXPECT_EQ(run("ACL LIST"), listed);
}

TEST_F(AclTest, RequirepassHoldsForAFileWithoutTheDefaultUser) {
  ASSERT_TRUE(replace_file(user_file(), "user bob on\n"));
  ASSERT_EQ(error_with({{"aclfile", user_file()}, {"requirepass", "abc"}}), "");
  EXPECT_EQ(run("PING"), kNoLogin);
}

TEST_F(AclTest, AMistakeInTheSettingsStopsTheStart) {
  EXPECT_TRUE(has(error_with({{"user", "a on"}, {"user", "a off"}}), "Duplicate user 'a'"));
  EXPECT_TRUE(has(error_with({{"user", "a +nope"}}), "user 'a': Error in applying operation"));
  EXPECT_TRUE(has(error_with({{"user", "a on"}, {"aclfile", "f"}}), "both"));
  EXPECT_TRUE(has(error_with({{"aclfile", "absent"}}), "opening file 'absent'"));
  EXPECT_TRUE(has(error_with({{"rename-command", "nope x"}}), "no such command"));
  EXPECT_TRUE(has(error_with({{"rename-command", "get SET"}}), "has the new name already"));
  EXPECT_TRUE(has(error_with({{"rename-command", "config|get x"}}), "subcommand"));
  EXPECT_TRUE(has(error_with({{"rename-command", "get"}}), "its new name"));
}

TEST_F(AclTest, ARenamedCommandAnswersOnlyToItsNewName) {
  ASSERT_EQ(error_with({{"rename-command", "SET Put"},
                        {"rename-command", "CONFIG tune"},
                        {"rename-command", "del ''"},
                        {"rename-command", "hdel ''"}}),
            "");
  EXPECT_EQ(run("SET k"), Err("ERR unknown command 'SET', with args beginning with: 'k' "));
  EXPECT_TRUE(run("'' k").is_error());
  EXPECT_TRUE(has(run(R"lua(EVAL "redis.call('del', 'k')" 0)lua").text, "Unknown Redis command"));
  EXPECT_EQ(run("COMMAND LIST FILTERBY PATTERN del"), List());
  EXPECT_EQ(run("TUNE GET hz"), List("hz", "10"));
  for (const char* line : {"MULTI", "PUT k 1"}) run(line);
  EXPECT_EQ(run("EXEC"), List("OK"));
  run(R"lua(EVAL "redis.call('put', 'k', '2')" 0)lua");
  EXPECT_EQ(effects(), (Words{"set k 1", "set k 2"}));
  EXPECT_EQ(log_in_with("+@all -set ~*").run("PUT k 3"), no_command("set"));
}

TEST_F(AclTest, TheLogIsReplayedWhateverIsRenamedOrDenied) {
  const Words modules{"acl", "aof", "keys", "rdb", "string", "transactions"};
  ASSERT_TRUE(restart(modules, {{"rename-command", "set put"}}));
  for (const char* line : {"PUT a 1", "PUT b 2", "MULTI", "INCR a", "DEL b", "EXEC"}) run(line);
  ASSERT_TRUE(restart(modules, {{"rename-command", "set ''"},
                                {"rename-command", "del ''"},
                                {"rename-command", "multi ''"},
                                {"rename-command", "mget set"},
                                {"user", "default on >abc ~* +mget"}}));
  run("AUTH abc");
  EXPECT_EQ(run("SET a b"), List("2", kNil));
}

}  // namespace
}  // namespace keel

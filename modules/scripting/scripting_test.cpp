// The commands, the `redis` table and the conversions between replies and Lua values.
#include "keel/harness.hpp"

namespace keel {
namespace {

class ScriptingTest : public ServerTest {
 protected:
  ScriptingTest()
      : ServerTest({"keys", "string", "list", "transactions", "scripting", "rdb", "debug"},
                   {{"enable-debug-command", "yes"}}) {}

  Response eval(const std::string& script, const Words& keys = {}) {
    Words words{"EVAL", script, std::to_string(keys.size())};
    words.insert(words.end(), keys.begin(), keys.end());
    return run_words(words);
  }

  // The error of a script, without the part that names it.
  std::string error_of(const std::string& script) {
    const Response response = eval(script);
    return response.is_error() ? response.text.substr(0, response.text.find(" script: ")) : "";
  }

  Response load(const std::string& name, const std::string& code, const char* option = nullptr) {
    Words words{"FUNCTION", "LOAD", "#!lua name=" + name + "\n" + code};
    if (option != nullptr) words.insert(words.begin() + 2, option);
    return run_words(words);
  }

  static std::string returning(const std::string& function, const std::string& value) {
    return "redis.register_function('" + function + "', function(keys, args) return " + value +
           " end) ";
  }
};

TEST_F(ScriptingTest, SplitsKeysFromOtherArguments) {
  EXPECT_EQ(run("EVAL 'return {KEYS, ARGV}' 1 k a b"), List(List("k"), List("a", "b")));
  EXPECT_EQ(run("EVAL 'return 1' -1"), Err("ERR Number of keys can't be negative"));
  EXPECT_EQ(run("EVAL 'return 1' 2 k"),
            Err("ERR Number of keys can't be greater than number of args"));
}

TEST_F(ScriptingTest, TurnsValuesIntoReplies) {
  EXPECT_EQ(eval("return {1, -3.9, 'a', true, false, {ok = 'x'}, {err = 'E y'}, nil, 5}"),
            List(1, -3, "a", 1, kNil, "x", Err("E y")));
  EXPECT_EQ(eval("return 1e100"), INT64_MIN);
  EXPECT_EQ(eval("return redis.error_reply('oops')"), Err("ERR oops"));
  EXPECT_EQ(eval("return {err = 'A b\\r\\n+c'}"), Err("A b  +c"));
  run("HELLO 3");
  EXPECT_EQ(eval("return {map = {a = {double = 1.5}}}").field("a"), 1.5);
  EXPECT_EQ(eval("return {set = {a = true}}").marker, '~');
  EXPECT_EQ(eval("redis.setresp(3) return false").marker, '#');
}

TEST_F(ScriptingTest, StatusIsATableAndNilIsFalse) {
  EXPECT_EQ(eval("return redis.call('SET', 'k', 1).ok"), "OK");
  EXPECT_EQ(eval("return redis.call('GET', 'none') == false"), 1);
  EXPECT_EQ(eval("return redis.call('MGET', 'none', 'k')"), List(kNil, "1"));
  EXPECT_EQ(eval("redis.setresp(3) return redis.call('GET', 'none') == nil"), 1);
  EXPECT_EQ(eval("return redis.call('GET', 'none') == false"), 1);
}

TEST_F(ScriptingTest, CarriesEveryResp3TypeThrough) {
  run("DEBUG SET-DISABLE-DENY-SCRIPTS 1");
  run("HELLO 3");
  for (const std::string type :
       {"double", "bignum", "null", "array", "set", "map", "verbatim", "true"}) {
    const Response direct = run("DEBUG PROTOCOL " + type);
    const Response relayed =
        eval("redis.setresp(3) return redis.call('DEBUG', 'PROTOCOL', '" + type + "')");
    EXPECT_EQ(relayed.marker, direct.marker) << type;
    EXPECT_EQ(relayed.sorted(), direct.sorted()) << type;
  }
  EXPECT_EQ(eval("return redis.call('SCRIPT', 'FLUSH')").marker, '-');
}

TEST_F(ScriptingTest, NumbersBecomeArgumentsWithoutLoss) {
  EXPECT_EQ(
      eval("return {redis.call('ECHO', 2^53), redis.call('ECHO', 2e8), redis.call('ECHO', 0.1)}"),
      List("9007199254740992", "200000000", "0.1"));
}

TEST_F(ScriptingTest, MayTouchUndeclaredKeysAndBuildCommandNames) {
  EXPECT_EQ(
      eval("redis.call('s' .. 'eT', 'other', 7) return redis.call(('TEG'):reverse(), 'other')"),
      "7");
}

TEST_F(ScriptingTest, UnpackTakesSevenThousandValues) {
  EXPECT_EQ(eval("local t = {} for i = 1, 7000 do t[i] = i end "
                 "redis.call('RPUSH', 'l', unpack(t)) return #redis.call('LRANGE', 'l', 0, -1)"),
            7000);
}

TEST_F(ScriptingTest, ACommandTakesAllThatUnpackCanGive) {
  EXPECT_EQ(eval("local t = {} for i = 1, 7999 do t[i] = 'x' .. i end "
                 "return redis.call('RPUSH', 'l', unpack(t))"),
            7999);
  EXPECT_EQ(run("LINDEX l -1"), "x7999");
}

TEST_F(ScriptingTest, AKeyThatExpiredBeforeIsGone) {
  run("DEBUG SET-ACTIVE-EXPIRE 0");
  run("SET k v PX 10");
  advance(11);
  EXPECT_EQ(eval("return redis.call('EXISTS', 'k')"), 0);
}

TEST_F(ScriptingTest, SelectEndsWithTheScript) {
  eval("redis.call('SELECT', 1) redis.call('SET', 'k', 1) error('stop')");
  EXPECT_EQ(run("EXISTS k"), 0);
  run("SELECT 1");
  EXPECT_EQ(eval("return redis.call('GET', 'k')"), "1");
}

TEST_F(ScriptingTest, ReplicatesByItsEffectsEvenIfItFails) {
  eval("redis.call('SET', 'a', 1) redis.call('GET', 'a') redis.call('INCR', 'b') error('stop')");
  EXPECT_EQ(effects(), (Words{"MULTI", "SET a 1", "INCR b", "EXEC"}));
  eval("return redis.call('GET', 'a')");
  EXPECT_EQ(effects(), Words{});
}

TEST_F(ScriptingTest, RunsInATransactionAndNeverBlocks) {
  run("MULTI");
  eval("return redis.call('BLPOP', 'none', 0)");
  eval("return redis.call('INCR', 'n')");
  EXPECT_EQ(run("EXEC"), List(kNil, 1));
}

TEST_F(ScriptingTest, ErrorsNameTheScriptAndTheLine) {
  run("SET k text");
  const std::string script =
      "local s = 'return redis.call(' -- return redis.call(\n"
      "s = [=[ return redis.call( ]] ]=]\n"
      "if #s == 23 then return redis.call('INCR', ('k)'):sub(1, 1)) end\n";
  const std::string sha = run_words({"SCRIPT", "LOAD", script}).text;
  EXPECT_EQ(eval(script), Err("ERR value is not an integer or out of range script: " + sha +
                              ", on @user_script:3."));
  EXPECT_EQ(error_of("error('x')"), "ERR user_script:1: x");
  EXPECT_EQ(error_of("error({})"), "ERR unknown error");
  EXPECT_EQ(error_of("error({err = 'MINE x'})"), "MINE x");
  EXPECT_EQ(error_of("redis.call('MULTI')"), "ERR This Redis command is not allowed from script");
  EXPECT_EQ(eval("return select(2, pcall(redis.call, 'NOPE'))"),
            "ERR Unknown Redis command called from script");
  EXPECT_EQ(eval("return redis.pcall('GET').err"),
            "ERR Wrong number of args calling Redis command from script");
}

TEST_F(ScriptingTest, ReadOnlyScriptsCannotWrite) {
  const std::string refusal = "ERR Write commands are not allowed from read-only scripts.";
  EXPECT_EQ(run("EVAL_RO \"return redis.pcall('SET', 'k', 1)\" 0"), Err(refusal));
  EXPECT_EQ(error_of("#!lua flags=no-writes\nredis.call('DEL', 'k')"), refusal);
  EXPECT_EQ(run_words({"EVAL_RO", "#!lua\nreturn 1", "0"}),
            Err("ERR Can not execute a script with write flag using *_ro command."));
  EXPECT_EQ(error_of("#!lua flags=allow-oom,odd\n"), "ERR Unexpected flag in script shebang: odd");
}

TEST_F(ScriptingTest, GatesJudgeAScriptByItsShebang) {
  run("CLIENT PAUSE 1000 WRITE");
  EXPECT_EQ(eval("#!lua flags=no-writes\nreturn 1"), 1);
  EXPECT_EQ(run("EVAL_RO 'return 2' 0"), 2);
  EXPECT_EQ(eval("return 3"), Response::nothing());
  advance(1000);
  EXPECT_EQ(client().receive(), 3);
}

TEST_F(ScriptingTest, TheCacheDropsTheLeastUsedEvalBodiesButNoLoadedScript) {
  const auto sha_of = [&](const std::string& body) {
    return eval("return redis.sha1hex(KEYS[1])", {body}).text;
  };
  const std::string used = sha_of("return 'used'");
  const std::string idle = sha_of("return 'idle'");
  eval("return 'used'");
  eval("return 'idle'");
  eval("return 'loaded'");
  const std::string loaded = run("SCRIPT LOAD \"return 'loaded'\"").text;
  for (int number = 0; number < 600; ++number) {
    eval("return " + std::to_string(number));
    if (number % 100 == 0) run("EVALSHA " + used + " 0");
  }
  EXPECT_EQ(run_words({"SCRIPT", "EXISTS", used, idle, loaded, "x"}), List(1, 0, 1, 0));
  EXPECT_EQ(info("number_of_cached_scripts"), "501");
  run("SCRIPT FLUSH");
  EXPECT_EQ(run("EVALSHA " + loaded + " 0"), Err("NOSCRIPT No matching script. Please use EVAL."));
}

TEST_F(ScriptingTest, TheCacheIsBoundedInBytesToo) {
  run("CONFIG SET lua-memory-limit 3200000");
  for (char letter = 'a'; letter <= 'z'; ++letter) {
    eval("return #'" + std::string(30'000, letter) + "'");
  }
  EXPECT_EQ(info("number_of_cached_scripts"), "3");
}

TEST_F(ScriptingTest, LoadedScriptsStopAtTheMemoryLimit) {
  run("CONFIG SET lua-memory-limit 1mb");
  Response last;
  for (char letter = 'a'; letter <= 'z'; ++letter) {
    last = run_words({"SCRIPT", "LOAD", "return '" + std::string(100'000, letter) + "'"});
  }
  EXPECT_EQ(last, Err("ERR Error compiling script (new function): lua-memory-limit is reached"));
  run("SCRIPT FLUSH");
  EXPECT_EQ(eval("return 1"), 1);
}

TEST_F(ScriptingTest, SaysThatThereIsNoDebugger) {
  EXPECT_EQ(run("SCRIPT DEBUG NO"), "OK");
  EXPECT_EQ(run("SCRIPT DEBUG YES"),
            Err("ERR Keel has no Lua debugger; use redis.log() to trace a script"));
}

TEST_F(ScriptingTest, CallsAndListsFunctions) {
  EXPECT_EQ(load("lib", returning("Echo", "{keys, args}") +
                            "redis.register_function{function_name = 'peek', description = 'd', "
                            "flags = {'no-writes'}, callback = function() return KEYS end}"),
            "lib");
  EXPECT_EQ(run("FCALL echo 1 k a"), List(List("k"), List("a")));
  EXPECT_EQ(run("FCALL_RO echo 0").marker, '-');
  eval("return 1", {"k"});
  EXPECT_EQ(
      run("FCALL_RO peek 0"),
      Err("ERR user_function:2: Script attempted to access nonexistent global variable 'KEYS' "
          "script: peek, on @user_function:2."));
  EXPECT_EQ(run("FUNCTION LIST LIBRARYNAME l*")[0].field("functions")[1],
            List("name", "peek", "description", "d", "flags", List("no-writes")));
  EXPECT_EQ(run("FUNCTION DELETE lib"), "OK");
  EXPECT_EQ(run("FCALL echo 0"), Err("ERR Function not found"));
}

TEST_F(ScriptingTest, AFailedLoadChangesAndEmitsNothing) {
  load("one", returning("f", "1"));
  load("two", returning("g", "2"));
  EXPECT_EQ(effects().size(), 2);
  EXPECT_EQ(load("one", returning("h", "3")), Err("ERR Library 'one' already exists"));
  EXPECT_EQ(load("one", returning("G", "3"), "REPLACE"), Err("ERR Function G already exists"));
  EXPECT_EQ(load("one", returning("f", "3") + "redis.call('PING')", "REPLACE"),
            Err("ERR Error registering functions: ERR user_function:2: Script attempted to access "
                "nonexistent global variable 'call'"));
  EXPECT_EQ(effects(), Words{});
  EXPECT_EQ(run("FCALL f 0"), 1);
  EXPECT_EQ(eval("return math.abs(-1)"), 1);
}

TEST_F(ScriptingTest, ASnapshotReplacesALibraryOnlyWhenAskedToMerge) {
  load("one", returning("f", "1"));
  run("SAVE");
  load("one", returning("f", "2"), "REPLACE");
  EXPECT_TRUE(run("DEBUG RELOAD NOSAVE NOFLUSH").is_error());
  EXPECT_EQ(run("FCALL f 0"), 2);
  EXPECT_EQ(run("DEBUG RELOAD NOSAVE NOFLUSH MERGE"), "OK");
  EXPECT_EQ(run("FCALL f 0"), 1);
}

TEST_F(ScriptingTest, RestoresAllLibrariesOrNone) {
  load("one", returning("f", "1"));
  load("two", returning("g", "2"));
  const std::string payload = run("FUNCTION DUMP").text;
  run("FUNCTION FLUSH");
  load("three", returning("g", "3"));
  EXPECT_EQ(run_words({"FUNCTION", "RESTORE", payload, "REPLACE"}),
            Err("ERR Function g already exists"));
  EXPECT_EQ(run_words({"FUNCTION", "RESTORE", "x" + payload, "FLUSH"}),
            Err("ERR DUMP payload version or checksum are wrong"));
  EXPECT_EQ(run("FUNCTION LIST").size(), 1);
  EXPECT_EQ(run_words({"FUNCTION", "RESTORE", payload, "FLUSH"}), "OK");
  EXPECT_EQ(run("FCALL g 0"), 2);
  EXPECT_EQ(run_words({"FUNCTION", "RESTORE", payload}), Err("ERR Library one already exists"));
}

}  // namespace
}  // namespace keel

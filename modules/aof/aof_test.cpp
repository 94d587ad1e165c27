#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>

#include "keel/files.hpp"
#include "keel/harness.hpp"
#include "keel/owned_args.hpp"
#include "keel/resp.hpp"
#include "listing.hpp"

namespace keel::aof {
namespace {

const Words kModules{"keys", "string", "aof", "rdb", "debug"};
const std::string kManifest = "appendonlydir/appendonly.aof.manifest";
const std::string kIncrement = "appendonlydir/appendonly.aof.1.incr.aof";

std::string encoded(std::initializer_list<Bytes> words) {
  std::string bytes;
  resp::append_command(bytes, OwnedArgs(words));
  return bytes;
}

bool has(const std::string& text, Bytes part) { return text.find(part) != std::string::npos; }

TEST(ListingTest, ReadsWhatItWrites) {
  const std::string text =
      "file \"my log.1.base.rdb\" seq 1 type b\nfile log.4.incr.aof seq 4 type i\n";
  EXPECT_EQ(Listing::parse("# note\nfile old seq 1 type h more 1\n" + text)->text(), text);
}

TEST(ListingTest, NamesTheLineOfAMistake) {
  for (const char* second :
       {"file b seq 1 type i\n", "file ../b seq 2 type i\n", "file b seq 2 type x\n",
        "file b seq -2 type i\n", "file b type i\n", "file b seq 2 type i", "\n",
        "file b seq 2 type i file c seq 3 type i\n"}) {
    EXPECT_TRUE(Listing::parse(std::string("file a seq 1 type i\n") + second)
                    .error()
                    .message.starts_with("2: "))
        << second;
  }
}

// Makes writes fail beyond a size of file, as a full disk would.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(size_t bytes) {
    std::signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit{bytes, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  ~FileSizeLimit() { setrlimit(RLIMIT_FSIZE, &before_); }

 private:
  rlimit before_{};
};

class AofTest : public ServerTest {
 protected:
  AofTest() : ServerTest(kModules, {{"enable-debug-command", "yes"}}) {}

  static std::string contents(const std::string& path) {
    return read_file(path, SIZE_MAX).value_or("(missing)");
  }

  static void overwrite(const std::string& path, const std::string& bytes) {
    EXPECT_TRUE(write_all(Descriptor(creat(path.c_str(), 0600)).get(), bytes));
  }

  // Returns the error of a start with these bytes in the increment.
  std::string start_from(const std::string& bytes) {
    overwrite(kIncrement, bytes);
    const Result<> started = restart();
    if (started) return "";
    EXPECT_EQ(contents(kIncrement), bytes);
    return started.error().message;
  }

  bool await_rewrite() {
    return wait_until([this] {
      return info("aof_rewrite_in_progress") == "0" && info("aof_rewrite_scheduled") == "0";
    });
  }

  void start_without_log() {
    ASSERT_TRUE(restart(kModules, {{"appendonly", "no"}}));
    ASSERT_EQ(rename("appendonlydir", "unused"), 0);
  }
};

TEST_F(AofTest, WritesAreLoggedAsRedisLogsThem) {
  run("SELECT 2");
  run("SET k v");
  run("GET k");
  EXPECT_EQ(
      contents(kManifest),
      "file appendonly.aof.1.base.rdb seq 1 type b\nfile appendonly.aof.1.incr.aof seq 1 type i\n");
  EXPECT_EQ(contents(kIncrement), encoded({"SELECT", "2"}) + encoded({"SET", "k", "v"}));
  ASSERT_TRUE(restart());
  run("SET k zero");
  EXPECT_EQ(run("DEBUG LOADAOF"), "OK");
  EXPECT_EQ(run("GET k"), "zero");
  run("SELECT 2");
  EXPECT_EQ(run("GET k"), "v");
}

TEST_F(AofTest, NothingExpiresWhileTheLogIsReplayed) {
  run("SET kept 1 PX 10");
  run("SET gone 1 PX 10");
  run("INCR gone");
  run("PERSIST kept");
  run("DEBUG SET-ACTIVE-EXPIRE 0");
  advance(20);
  run("DEBUG LOADAOF");
  EXPECT_EQ(run("MGET kept gone"), List("1", kNil));
}

TEST_F(AofTest, ItNeedsNoOtherModuleToPersist) {
  ASSERT_TRUE(restart({"string", "aof"}));
  run("SET k v");
  run("BGREWRITEAOF");
  ASSERT_TRUE(await_rewrite());
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("GET k"), "v");
}

TEST_F(AofTest, RemovalsAndDeadlinesAreReplayedWithoutTheirCommands) {
  const Words modules{"string", "aof"};
  ASSERT_TRUE(restart(modules));
  run("MSET taken 1 brief 1 lasting 1");
  run("GETDEL taken");
  run("SET expired 1 PX 10");
  run("GETEX lasting PX 10");
  run("GETEX lasting PERSIST");
  run("GETEX brief PX 100000");
  advance(20);
  run("INCR expired");
  ASSERT_TRUE(restart(modules));
  EXPECT_EQ(run("MGET taken expired brief lasting"), List(kNil, "1", "1", "1"));
  advance(200'000);
  EXPECT_EQ(run("MGET expired brief lasting"), List("1", kNil, "1"));
}

TEST_F(AofTest, ARewriteKeepsTheWritesMadeMeanwhileAndDropsTheOldFiles) {
  client().send_bytes("INCR n\nBGREWRITEAOF\nINCR n\n");
  for (int i = 0; i < 3; ++i) EXPECT_FALSE(client().receive().is_error());
  ASSERT_TRUE(await_rewrite());
  run("INCR n");
  EXPECT_EQ(
      contents(kManifest),
      "file appendonly.aof.2.base.rdb seq 2 type b\nfile appendonly.aof.2.incr.aof seq 2 type i\n");
  ASSERT_TRUE(restart());
  EXPECT_EQ(contents(kIncrement), "(missing)");
  EXPECT_EQ(run("GET n"), "3");
}

TEST_F(AofTest, ARewriteThatNeverEndsLosesNothing) {
  for (const char* command :
       {"INCR n", "CONFIG SET rdb-key-save-delay 100000000", "BGREWRITEAOF", "INCR n"}) {
    run(command);
  }
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("GET n"), "2");
}

TEST_F(AofTest, ALogThatHasGrownEnoughIsRewritten) {
  run("CONFIG SET auto-aof-rewrite-min-size 2000");
  for (int i = 0; i < 50; ++i) run("INCR n");
  advance(100);
  EXPECT_EQ(info("aof_rewrites"), "0");
  for (int i = 0; i < 50; ++i) run("INCR n");
  advance(100);
  ASSERT_TRUE(await_rewrite());
  EXPECT_EQ(info("aof_rewrites"), "1");
  EXPECT_LT(std::stoi(info("aof_current_size")), 200);
}

TEST_F(AofTest, TheLogWinsOverTheSnapshot) {
  for (const char* command : {"SET k old", "SAVE", "SET k new"}) run(command);
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("GET k"), "new");
}

TEST_F(AofTest, DataThatChangesWithNoEffectIsRewritten) {
  run("DEBUG SET-ACTIVE-EXPIRE 0");
  run("SET k text PX 1");
  advance(2);
  run("DEBUG RELOAD");
  EXPECT_EQ(run("INCR k"), 1);
  ASSERT_TRUE(await_rewrite());
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("GET k"), "1");
}

TEST_F(AofTest, ANewLogStartsFromTheSnapshot) {
  start_without_log();
  run("SET k v");
  run("SAVE");
  ASSERT_TRUE(restart(kModules));
  ASSERT_EQ(unlink("dump.rdb"), 0);
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("GET k"), "v");
}

TEST_F(AofTest, SwitchingOffAndOnAgainCatchesUp) {
  for (const char* command :
       {"INCR n", "CONFIG SET appendonly no", "INCR n", "CONFIG SET appendonly yes", "INCR n"}) {
    run(command);
  }
  ASSERT_TRUE(await_rewrite());
  run("INCR n");
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("GET n"), "4");
}

TEST_F(AofTest, AShutdownCompletesALogThatWasJustSwitchedOn) {
  start_without_log();
  run("SET k v");
  run("CONFIG SET save '' rdb-key-save-delay 100000000 appendonly yes");
  run("CONFIG SET rdb-key-save-delay 0");
  client().send("SHUTDOWN");
  ASSERT_TRUE(restart(kModules));
  EXPECT_EQ(run("GET k"), "v");
}

TEST_F(AofTest, ASingleFileIsLoadedWithItsPreambleAndMovedIn) {
  start_without_log();
  run("SET n 5");
  run("SAVE");
  const std::string single = contents("dump.rdb") + "#TS:1\r\n" + encoded({"INCR", "n"});
  overwrite("appendonly.aof", single);
  ASSERT_TRUE(restart(kModules));
  EXPECT_EQ(run("INCR n"), 7);
  EXPECT_EQ(contents("appendonlydir/appendonly.aof"), single);
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("GET n"), "7");
}

TEST_F(AofTest, ATornEndIsCutBackToTheLastWholeUnit) {
  const std::string whole = encoded({"SET", "n", "1"});
  const std::string torn = encoded({"MULTI"}) + encoded({"INCR", "n"}) + encoded({"EXEC"});
  for (size_t size = 1; size < torn.size(); ++size) {
    const std::string rest = torn.substr(0, size).append(size % 2 * 100, '\0');
    ASSERT_EQ(start_from(whole + rest), "") << size;
    EXPECT_EQ(run("GET n"), "1");
    EXPECT_EQ(contents(kIncrement), whole);
    EXPECT_EQ(contents(fmt::format("{}.cut-{}", kIncrement, size)), rest);
  }
  run("INCRBY n 10");
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("GET n"), "11");
}

TEST_F(AofTest, OtherDamageStopsTheStart) {
  const std::string set = encoded({"SET", "k", "v"});
  EXPECT_PRED2(has, start_from(set + "x" + set),
               "appendonly.aof.1.incr.aof: at offset 27: byte 0x78");
  EXPECT_PRED2(has, start_from("*1\r\n$99999999999999999999\r\n" + set),
               "at offset 5: a length is not valid");
  EXPECT_PRED2(has, start_from(set + encoded({"EXEC"})), "at offset 27: EXEC has no MULTI");
  EXPECT_PRED2(has, start_from(set + encoded({"INCR", "k"})),
               "at offset 27: a command fails: ERR value is not an integer");
  EXPECT_PRED2(has, start_from("*2\r\n$3\r\nDEL\r\n$901\r\nk\r\n" + set + set),
               "a length reaches past the commands");
  overwrite(kIncrement, set + "*3");
  EXPECT_PRED2(has, restart(kModules, {{"aof-load-truncated", "no"}}).error().message,
               "ends within a command");
}

TEST_F(AofTest, ALostManifestStopsTheStartThoughAllTheDataIsInTheBase) {
  ASSERT_EQ(unlink(kManifest.c_str()), 0);
  EXPECT_PRED2(has, restart().error().message, "appendonly.aof.manifest is missing");
}

TEST_F(AofTest, OnlyKnownCommandsThatFailCanBeSkipped) {
  const Settings skipping{{"aof-skip-failed-commands", "yes"}};
  overwrite(kIncrement, encoded({"RENAME", "missing", "k"}) + encoded({"SET", "later", "1"}));
  EXPECT_PRED2(has, restart().error().message, "aof-skip-failed-commands");
  ASSERT_TRUE(restart(kModules, skipping));
  EXPECT_EQ(run("GET later"), "1");
  overwrite(kIncrement, encoded({"RPUSH", "list", "1"}));
  EXPECT_PRED2(has, restart(kModules, skipping).error().message, "unknown command");
}

TEST_F(AofTest, AnEmptiedBaseStopsTheStart) {
  overwrite("appendonlydir/appendonly.aof.1.base.rdb", "");
  EXPECT_PRED2(has, restart().error().message, "base.rdb: at offset 0");
}

TEST_F(AofTest, ALoggedCommandOfAnOmittedModuleStopsTheStart) {
  run("SET k v");
  EXPECT_PRED2(has, restart({"keys", "aof"}).error().message,
               "module 'string' has it, but is not loaded");
}

TEST_F(AofTest, AFullDiskRefusesWritesUntilItIsMended) {
  run_words({"SET", "filler", std::string(10'000, 'x')});
  {
    const FileSizeLimit limit(contents(kIncrement).size() + 10);
    run("INCR n");
    EXPECT_EQ(run("INCR n"), Err("MISCONF Errors writing to the AOF file: File too large"));
    EXPECT_EQ(run("GET n"), "1");
    EXPECT_EQ(info("aof_last_write_status"), "err");
  }
  advance(100);
  EXPECT_EQ(run("INCR n"), 2);
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("GET n"), "2");
}

TEST_F(AofTest, UnderAlwaysAWriteThatIsNotOnTheDiskIsNeverAcknowledged) {
  run("CONFIG SET appendfsync always");
  run_words({"SET", "brief", std::string(10'000, 'x'), "PX", "1"});
  TestClient writer = connect();
  const FileSizeLimit limit(contents(kIncrement).size());
  EXPECT_EQ(writer.run("INCR n"), Response::nothing());
  advance(2);
  EXPECT_EQ(run("GET brief"), kNil) << "a reader that causes an expiry is still answered";
  advance(100);
  EXPECT_TRUE(writer.is_closed());
}

TEST_F(AofTest, AFailureThatARewriteMeetsFirstIsNotSwallowed) {
  run("CONFIG SET appendfsync always rdbcompression no");
  for (const std::string trigger : {"BGREWRITEAOF", "SHUTDOWN"}) {
    {
      const FileSizeLimit limit(8192);
      TestClient writer = connect();
      writer.send_bytes(encoded({"APPEND", "k", std::string(10'000, 'x')}) + encoded({trigger}));
      ASSERT_TRUE(wait_until([this] { return info("aof_rewrite_in_progress") == "0"; }));
      EXPECT_EQ(writer.receive(), Response::nothing()) << trigger;
      EXPECT_TRUE(run("SET other v").text.starts_with("MISCONF")) << trigger;
    }
    ASSERT_TRUE(wait_until([this] { return info("aof_last_write_status") == "ok"; }, 1000));
  }
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("STRLEN k"), 20'000);
}

TEST_F(AofTest, UnderAlwaysAWriteWaitsForALogThatWasJustSwitchedOn) {
  start_without_log();
  run("SET k v");
  run("CONFIG SET appendfsync always rdb-key-save-delay 100000000 appendonly yes");
  TestClient writer = connect();
  EXPECT_EQ(writer.run("SET k w"), Response::nothing());
  run("CONFIG SET appendonly no");
  EXPECT_EQ(writer.receive(), "OK");
}

TEST_F(AofTest, WaitaofReturnsOnlyAfterTheFlush) {
  run("CONFIG SET appendfsync no");
  run("SET k v");
  client().send("WAITAOF 1 0 50");
  advance(50);
  EXPECT_EQ(client().receive(), List(0, 0));

  client().send("WAITAOF 1 0 0");
  connect().run("CONFIG SET appendfsync everysec");
  Response reply;
  ASSERT_TRUE(wait_until([&] { return (reply = client().receive()) != Response::nothing(); }));
  EXPECT_EQ(reply, List(1, 0));
}

TEST_F(AofTest, WaitaofRefusesATimeoutThatOverflows) {
  EXPECT_EQ(run("WAITAOF 1 0 9223372036854775807"), Err("ERR timeout is out of range"));
}

TEST_F(AofTest, WaitaofFailsOnceTheLogIsOff) {
  run("CONFIG SET appendfsync no");
  run("SET k v");
  client().send("WAITAOF 1 0 0");
  connect().run("CONFIG SET appendonly no");
  EXPECT_EQ(client().receive(),
            Err("ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled."));
}

}  // namespace
}  // namespace keel::aof

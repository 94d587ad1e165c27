#include <fcntl.h>

#include "keel/files.hpp"
#include "keel/harness.hpp"

namespace keel {
namespace {

std::string fixture(Bytes name) { return fmt::format("{}/{}.so", FIXTURE_FOLDER, name); }

bool says(const Response& response, Bytes part) {
  return response.is_error() && response.text.find(part) != std::string::npos;
}

class ReloadTest : public ServerTest {
 protected:
  ReloadTest() : ServerTest({"keys", "string"}, {{"enable-module-command", "yes"}}) {}

  Response load(Bytes name, Bytes rest = "") {
    return run(fmt::format("MODULE LOAD {} {}", fixture(name), rest));
  }
  Response reload(Bytes name) { return run("MODULE RELOAD counter " + fixture(name)); }

  // Writes into the file that is there, as `cp` does.
  static void overwrite(const std::string& path, Bytes contents) {
    const Descriptor file(creat(path.c_str(), 0700));
    ASSERT_TRUE(write_all(file.get(), contents));
  }

  static std::string bytes_of(Bytes name) { return read_file(fixture(name), SIZE_MAX).value(); }

  void expect_version_one_intact() {
    EXPECT_EQ(run("VERSION"), "one");
    EXPECT_EQ(run("FORBIDDEN"), Err("ERR stopped by one"));
    EXPECT_EQ(run("CONFIG GET counter-step"), List("counter-step", "5"));
    EXPECT_EQ(run("COUNTED k"), 10);
  }

  void start_counting() {
    ASSERT_EQ(load("counter_one", "counter-step 5"), "OK");
    ASSERT_EQ(run("COUNT k 2"), 10);
  }
};

TEST_F(ReloadTest, ModulesChangeOnlyWhereThatIsAllowed) {
  ASSERT_TRUE(restart({"string"}));
  for (const char* command : {"LOAD list", "LOADEX list", "UNLOAD string", "RELOAD string"}) {
    EXPECT_PRED2(says, run(fmt::format("MODULE {}", command)), "MODULE command not allowed");
  }
  EXPECT_EQ(run("MODULE LIST").size(), 1);
}

TEST_F(ReloadTest, AnInstalledModuleIsLoadedByName) {
  EXPECT_EQ(
      run("MODULE LOADEX set CONFIG set-max-intset-entries 1 ARGS set-max-listpack-entries 0"),
      "OK");
  run("SADD s 1 2");
  EXPECT_EQ(run("OBJECT ENCODING s"), "hashtable");
  EXPECT_PRED2(says, run("MODULE LOAD set"), "is loaded already");
}

TEST_F(ReloadTest, AFailedLoadLeavesNothing) {
  EXPECT_PRED2(says, load("counter_failing"), "cannot start: the moon is wrong");
  EXPECT_PRED2(says, load("counter_one", "counter-step 0"), "argument must be between");
  EXPECT_PRED2(says, load("counter_one", "counter-stpe 2"), "did you mean 'counter-step'?");
  EXPECT_PRED2(says, load("counter_one", "port 1"), "is not a setting of module 'counter'");
  EXPECT_PRED2(says, load("counter_one", "counter-step"), "each a name and a value");
  EXPECT_PRED2(says, load("wall"), "needs the service 'fixture.base/1'");
  EXPECT_PRED2(says, run("MODULE LOAD /dev/zero"), "is not a regular file");
  EXPECT_PRED2(says, run("MODULE LOAD nothing"), "No such file");
  EXPECT_PRED2(says, run("VERSION"), "unknown command");
  EXPECT_EQ(run("CONFIG GET counter-step"), List());
  EXPECT_EQ(run("MODULE LIST").size(), 2);
}

TEST_F(ReloadTest, KeysAndSettingsCarryOver) {
  start_counting();
  const std::string memory = info("mem_module_counter");
  EXPECT_EQ(reload("counter_two"), "OK");
  EXPECT_EQ(run("VERSION"), "two");
  EXPECT_EQ(run("FORBIDDEN"), Err("ERR stopped by two"));
  EXPECT_EQ(run("COUNT k 1"), 15);
  EXPECT_EQ(info("mem_module_counter"), memory);
  run("DEL k");
  EXPECT_EQ(info("mem_module_counter"), "0");
}

TEST_F(ReloadTest, TheRequestsBehindItRunOnTheNewLibrary) {
  start_counting();
  client().send_bytes("VERSION\nMODULE RELOAD counter " + fixture("counter_two") +
                      "\nVERSION\nDEL k\nMODULE UNLOAD counter\nVERSION\nPING\n");
  for (const Response& expected : std::vector<Response>{"one", "OK", "two", 1, "OK"}) {
    EXPECT_EQ(client().receive(), expected);
  }
  EXPECT_PRED2(says, client().receive(), "unknown command");
  EXPECT_EQ(client().receive(), "PONG");
}

TEST_F(ReloadTest, TheFileMayBeOverwrittenOrReplacedAtItsPath) {
  overwrite("counter.so", bytes_of("counter_one"));
  ASSERT_EQ(run("MODULE LOAD counter.so"), "OK");
  overwrite("counter.so", bytes_of("counter_two"));
  EXPECT_EQ(run("VERSION"), "one");
  EXPECT_EQ(run("MODULE RELOAD counter"), "OK");
  EXPECT_EQ(run("VERSION"), "two");
  ASSERT_TRUE(replace_file("counter.so", bytes_of("counter_one")));
  EXPECT_EQ(run("MODULE RELOAD counter"), "OK");
  EXPECT_EQ(run("VERSION"), "one");
}

TEST_F(ReloadTest, IfTheNewLibraryFailsTheOldOneGoesOn) {
  start_counting();
  ASSERT_EQ(load("wall"), "OK");
  overwrite("half.so", bytes_of("counter_two").substr(0, 9000));
  overwrite("text.so", "not a library");
  EXPECT_PRED2(says, run("MODULE RELOAD counter half.so"), "is cut short");
  EXPECT_PRED2(says, run("MODULE RELOAD counter text.so"), "is not a shared library");
  for (const auto& [library, reason] :
       Settings{{"counter_failing", "the moon is wrong; the old library goes on serving"},
                {"counter_typeless", "it lacks the type 'counter' of the key \"k\" in database 0"},
                {"counter_unhelpful", "module 'wall' needs its service 'fixture.base/1'"},
                {"base", "holds the module 'base'"},
                {"future", "was built for ABI version 2"},
                {"absent", "No such file"}}) {
    EXPECT_PRED2(says, reload(library), reason);
    expect_version_one_intact();
    EXPECT_EQ(run("wall.needed"), 1);
  }
}

TEST_F(ReloadTest, AChangedLayoutIsConverted) {
  run("MODULE LOAD eviction");
  start_counting();
  run("COUNT zero 0");
  run("SET other text");
  run("SELECT 3");
  run("COUNT k 7");
  run("PEXPIRE k 9000");
  advance(4000);
  effects();
  EXPECT_EQ(reload("counter_boxed"), "OK");
  EXPECT_EQ(run("OBJECT IDLETIME k"), 4);
  EXPECT_EQ(run("OBJECT ENCODING k"), "boxed");
  EXPECT_EQ(run("COUNTED k"), 35);
  EXPECT_EQ(run("PTTL k"), 5000);
  run("SELECT 0");
  EXPECT_EQ(run("COUNTED k"), 10);
  EXPECT_EQ(run("KEYS *").sorted(), List("k", "other"));
  EXPECT_EQ(effects(), Words{});
  EXPECT_PRED2(says, reload("counter_one"),
               "up to layout 1, but the key \"k\" in database 0 has layout 2");
  run("FLUSHALL SYNC");
  EXPECT_EQ(info("mem_module_counter"), "0");
  EXPECT_EQ(reload("counter_one"), "OK");
}

TEST_F(ReloadTest, OneValueThatCannotBeConvertedKeepsThemAll) {
  ASSERT_EQ(load("counter_one"), "OK");
  for (int i = 0; i < 50; ++i) run(fmt::format("COUNT n{} {}", i, i));
  run("CONFIG SET counter-step 5");
  run("COUNT k 2");
  EXPECT_PRED2(says, reload("counter_boxed"),
               "\"n13\" in database 0 cannot be converted: it is unlucky");
  expect_version_one_intact();
  for (int i = 0; i < 50; ++i) EXPECT_EQ(run(fmt::format("COUNTED n{}", i)), i);
  run("DEL n13");
  EXPECT_EQ(reload("counter_boxed"), "OK");
  EXPECT_EQ(run("COUNTED n49"), 49);
}

TEST_F(ReloadTest, UnloadingWaitsForKeysDependantsAndJobs) {
  start_counting();
  ASSERT_EQ(load("wall"), "OK");
  EXPECT_PRED2(says, run("MODULE UNLOAD counter"), "module 'wall' needs its service");
  EXPECT_EQ(run("MODULE UNLOAD wall"), "OK");
  EXPECT_PRED2(says, run("MODULE UNLOAD counter"), "the key \"k\" in database 0 is of its type");
  client().send_bytes("DEL k\nWORK\nMODULE UNLOAD counter\n");
  client().receive();
  client().receive();
  EXPECT_PRED2(says, client().receive(), "it has a job in the background");
  EXPECT_TRUE(wait_until([&] { return run("MODULE UNLOAD counter") == "OK"; }));
  EXPECT_EQ(run("MODULE UNLOAD counter"),
            Err("ERR Error unloading module: no such module with that name"));
  EXPECT_EQ(load("counter_boxed"), "OK");
  EXPECT_EQ(run("COUNT k 1"), 1);
}

TEST_F(ReloadTest, AnOptionalServiceFollowsItsProvider) {
  ASSERT_EQ(load("base"), "OK");
  EXPECT_EQ(run("base.needed"), 0);
  ASSERT_EQ(load("wall"), "OK");
  EXPECT_EQ(run("base.needed"), 1);
  ASSERT_EQ(run("MODULE UNLOAD wall"), "OK");
  EXPECT_EQ(run("base.needed"), 0);
}

TEST_F(ReloadTest, APausedCommandOfAModuleThatHasLeftIsUnknown) {
  ASSERT_EQ(load("counter_one"), "OK");
  run("CLIENT PAUSE 100 WRITE");
  TestClient paused = connect();
  EXPECT_EQ(paused.run("COUNT k 1"), Response::nothing());
  EXPECT_EQ(run("MODULE UNLOAD counter"), "OK");
  EXPECT_PRED2(says, paused.receive(), "unknown command");
}

}  // namespace
}  // namespace keel

#include <fstream>
#include <keel/harness.hpp>

namespace {

using namespace keel;

const Response kNoName = Err("NONAME send CLIENT SETNAME before you write");

class AuditTest : public ServerTest {
 protected:
  AuditTest() : ServerTest({"list", "scripting", "string", "audit"}) {}

  // The module's lines in the log, without the clients' addresses.
  Words trail() const {
    Words lines;
    std::ifstream log(folder() + "/keel.log");
    for (std::string line; std::getline(log, line);) {
      const size_t start = line.find("audit: ");
      if (start == std::string::npos) continue;
      line.erase(0, line.find('"', start));
      const size_t address = line.find(" at ");
      lines.push_back(line.erase(address, line.find(' ', address + 4) - address));
    }
    return lines;
  }
};

TEST_F(AuditTest, LogsWritesAndAdministrationButNoValues) {
  run("CLIENT SETNAME ann");
  run("SET door secret");
  run("GET door");
  run("INCR door");
  run("SET door");
  run("NOSUCH door");
  run("CONFIG SET hz 20");
  run_words({"EVAL", "return redis.call('SET', 'window', 1)", "0"});
  EXPECT_EQ(trail(), (Words{R"("ann" ran set "door")", R"("ann" failed to run incr "door")",
                            R"("ann" was refused set)", R"("ann" ran config|set)",
                            R"("ann" ran set "window")"}));
}

TEST_F(AuditTest, LogsABlockedWriteOnce) {
  TestClient waiter = connect();
  waiter.send("BLPOP jobs 0");
  run("RPUSH jobs one");
  EXPECT_EQ(trail(), (Words{R"("" ran rpush "jobs")", R"("" ran blpop "jobs")"}));
}

TEST_F(AuditTest, KeepsEachLineShortAndWhole) {
  run_words({"SET", "\n" + std::string(1000, 'k'), "v"});
  run("MSET a 1 b 1 c 1 d 1 e 1 f 1 g 1 h 1 i 1 j 1");
  EXPECT_EQ(trail(), (Words{R"("" ran set "\n)" + std::string(127, 'k') + R"("...)",
                            R"("" ran mset "a" "b" "c" "d" "e" "f" "g" "h" and 2 more)"}));
}

TEST_F(AuditTest, RequiresANameOfWritersWhenAskedTo) {
  run("CONFIG SET audit-require-name yes");
  EXPECT_EQ(run("SET k v"), kNoName);
  const Response scripted = run_words({"EVAL", "return redis.call('SET', 'k', 'v')", "0"});
  EXPECT_TRUE(scripted.text.starts_with(kNoName.text)) << scripted;
  EXPECT_EQ(run("GET k"), kNil);
  run("CLIENT SETNAME ann");
  EXPECT_EQ(run("SET k v"), "OK");
  run("CONFIG SET audit-require-name no");
  EXPECT_EQ(connect().run("SET k v"), "OK");
}

TEST_F(AuditTest, LetsTheLogBeReplayed) {
  ASSERT_TRUE(restart({"aof", "string", "audit"}, {{"audit-require-name", "yes"}}));
  EXPECT_EQ(run("SET k v"), kNoName);
  run("CLIENT SETNAME ann");
  run("SET k v");
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("GET k"), "v");
  EXPECT_EQ(trail(), (Words{R"("" was refused set)", R"("ann" ran set "k")"}));
}

}  // namespace

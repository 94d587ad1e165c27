#include "keel/harness.hpp"

namespace keel {
namespace {

class LoaderTest : public ServerTest {
 protected:
  LoaderTest() : ServerTest({}) {}

  // Restarts with these builds of fixture_test.c, and returns the error if there is one.
  std::string load(Words modules) {
    for (std::string& module : modules) module = fmt::format("{}/{}.so", FIXTURE_FOLDER, module);
    const Result<> started = restart(modules);
    return started ? "" : started.error().message;
  }

  Words loaded() {
    Words names;
    const Response list = run("MODULE LIST");
    for (const Response& module : list.elements) names.push_back(module.field("name").text);
    return names;
  }

  static bool has(const std::string& text, Bytes part) {
    return text.find(part) != std::string::npos;
  }
};

TEST_F(LoaderTest, TheKernelRunsWithNoModule) {
  EXPECT_EQ(run("PING"), "PONG");
  EXPECT_EQ(loaded(), Words{});
}

TEST_F(LoaderTest, ProvidersStartBeforeThoseWhoNeedThem) {
  EXPECT_EQ(load({"roof", "wall", "base"}), "");
  EXPECT_EQ(loaded(), (Words{"base", "wall", "roof"}));
  EXPECT_EQ(run("roof.needed"), 1);
}

TEST_F(LoaderTest, AnOptionalServiceMayBeMissing) {
  EXPECT_EQ(load({"base"}), "");
  EXPECT_EQ(run("base.needed"), 0);
}

TEST_F(LoaderTest, AnOptionalServiceNeverMakesACycle) {
  EXPECT_EQ(load({"wall", "base"}), "");
  EXPECT_EQ(loaded(), (Words{"base", "wall"}));
  EXPECT_EQ(run("base.needed"), 1);
}

TEST_F(LoaderTest, EachFaultIsNamed) {
  EXPECT_PRED2(has, load({"absent"}), "absent.so: No such file or directory");
  EXPECT_PRED2(has, load({"nameless"}), "does not export the symbol 'keel_module'");
  EXPECT_PRED2(has, load({"future"}), "was built for ABI version 2, but this server has version 1");
  EXPECT_PRED2(has, load({"base", "base"}), "module 'base': it is loaded already");
  EXPECT_EQ(load({"wall"}),
            "module 'wall' needs the service 'fixture.base/1', which no installed module provides");
  EXPECT_EQ(load({"base", "hen", "egg"}), "modules need each other in a cycle: hen -> egg -> hen");
  EXPECT_EQ(load({"base", "copycat"}),
            "module 'copycat' cannot load: command 'base.needed' belongs to module 'base' already");
  EXPECT_EQ(load({"base", "moody"}), "module 'moody' cannot start: the moon is wrong");
}

}  // namespace
}  // namespace keel

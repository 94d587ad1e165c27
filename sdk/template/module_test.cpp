#include <keel/harness.hpp>

namespace {

using namespace keel;

class ModuleTest : public ServerTest {
 protected:
  ModuleTest() : ServerTest({"@NAME@"}) {}
};

TEST_F(ModuleTest, Greets) { EXPECT_EQ(run("@NAME@.greet world"), "Hello, world"); }

TEST_F(ModuleTest, TheGreetingIsASetting) {
  EXPECT_EQ(run("CONFIG SET @NAME@-greeting Ahoy"), "OK");
  EXPECT_EQ(run("@NAME@.greet world"), "Ahoy, world");
}

}  // namespace

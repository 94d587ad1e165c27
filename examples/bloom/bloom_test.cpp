#include <keel/harness.hpp>

#include "filter.hpp"

namespace bloom {
namespace {

using namespace keel;

// Of items that were never added, the share that a filter claims to have.
double error_rate_of(const Filter& filter) {
  constexpr int kTrials = 50'000;
  int errors = 0;
  for (int i = 0; i < kTrials; ++i) errors += filter.contains(fmt::format("absent {}", i)) ? 1 : 0;
  return static_cast<double>(errors) / kTrials;
}

TEST(FilterTest, ForgetsNothingAndKeepsItsErrorRate) {
  constexpr int kItems = 6300;
  for (const auto& [capacity, expansion] : {std::pair{kItems, 0}, {100, 2}, {900, 1}}) {
    Filter filter = Filter::create(Shape::of(0.01, capacity, expansion)).value();
    for (int i = 0; i < kItems; ++i) ASSERT_TRUE(filter.add(std::to_string(i)));
    for (int i = 0; i < kItems; ++i) ASSERT_TRUE(filter.contains(std::to_string(i)));
    EXPECT_EQ(filter.capacity(), kItems);
    EXPECT_LT(error_rate_of(filter), 0.01) << "with expansion " << expansion;
    EXPECT_LT(filter.bytes(), kItems * 3);
  }
}

TEST(FilterTest, StopsGrowingAtItsLimits) {
  for (const auto& [shape, layers] : {std::pair{Shape::of(1e-9, 1, 1), kMostLayers},
                                      {Shape::of(1e-9, 2000, kMostExpansion), 1}}) {
    Filter filter = Filter::create(shape).value();
    int next = 0;
    while (filter.add(std::to_string(next))) ++next;
    EXPECT_EQ(filter.add(std::to_string(next)).error().message,
              "ERR problem inserting into filter");
    EXPECT_EQ(filter.layers(), layers);
    EXPECT_EQ(filter.items(), filter.capacity());
  }
}

class BloomTest : public ServerTest {
 protected:
  BloomTest() : ServerTest({"keys", "string", "bloom"}) {}
};

TEST_F(BloomTest, RemembersWhatWasAdded) {
  EXPECT_EQ(run("BF.EXISTS seen ann"), 0);
  EXPECT_EQ(run("BF.ADD seen ann"), 1);
  EXPECT_EQ(run("BF.ADD seen ann"), 0);
  EXPECT_EQ(run("BF.MADD seen ann bob bob ''"), List(0, 1, 0, 1));
  EXPECT_EQ(run("BF.EXISTS seen bob"), 1);
  EXPECT_EQ(run("BF.MEXISTS seen ann cy ''"), List(1, 0, 1));
  EXPECT_EQ(run("TYPE seen"), "bloom");
}

TEST_F(BloomTest, OnlyAChangeIsRecorded) {
  for (const Bytes line : {"BF.ADD f a", "BF.ADD f a", "BF.MADD f a", "BF.MADD f a b"}) run(line);
  EXPECT_EQ(effects(), (Words{"BF.ADD f a", "BF.MADD f a b"}));
  EXPECT_EQ(events(), (Words{"bf.add f", "bf.add f"}));
}

TEST_F(BloomTest, DescribesAFilterAsItGrows) {
  run("BF.ADD plain a");
  EXPECT_EQ(run("BF.INFO plain"),
            List("Capacity", 100, "Size", run("BF.INFO plain SIZE")[0], "Number of filters", 1,
                 "Number of items inserted", 1, "Expansion rate", 2));
  EXPECT_EQ(run("BF.RESERVE f 0.0001 2 EXPANSION 3"), "OK");
  EXPECT_EQ(run("BF.MADD f a b c"), List(1, 1, 1));
  EXPECT_EQ(run("BF.INFO f capacity"), List(8));
  EXPECT_EQ(run("BF.INFO f FILTERS"), List(2));
  EXPECT_EQ(run("BF.INFO f ITEMS"), List(3));
  EXPECT_EQ(run("BF.INFO f COLOUR"), Err("Invalid information value"));
  EXPECT_EQ(run("BF.INFO missing"), Err("ERR not found"));
}

TEST_F(BloomTest, AFilterThatDoesNotScaleFillsUp) {
  const Response full = Err("ERR non scaling filter is full");
  for (const Bytes option : {"NONSCALING", "EXPANSION 0"}) {
    EXPECT_EQ(run(fmt::format("BF.RESERVE f 0.0001 2 {}", option)), "OK");
    EXPECT_EQ(run("BF.MADD f a b c d"), List(1, 1, full));
    EXPECT_EQ(run("BF.ADD f c"), full);
    EXPECT_EQ(run("BF.ADD f a"), 0);
    EXPECT_EQ(run("BF.INFO f EXPANSION"), List(kNil));
    run("DEL f");
  }
}

TEST_F(BloomTest, SpeaksResp3) {
  run("HELLO 3");
  EXPECT_EQ(run("BF.ADD f a").marker, '#');
  EXPECT_EQ(run("BF.MEXISTS f a")[0].marker, '#');
  EXPECT_EQ(run("BF.INFO f").marker, '%');
  EXPECT_EQ(run("BF.INFO f CAPACITY").field("Capacity"), 100);
}

TEST_F(BloomTest, RefusesBadShapes) {
  const Bytes bad_rate = "ERR error rate must be in the range (0.000000, 1.000000)";
  const Bytes bad_capacity = "ERR capacity must be in the range [1, 1073741824]";
  const std::vector<std::pair<Bytes, Bytes>> cases{
      {"nan 10", "ERR bad error rate"},
      {"0 10", bad_rate},
      {"1 10", bad_rate},
      {"0.1 ten", "ERR bad capacity"},
      {"0.1 0", bad_capacity},
      {"0.1 9223372036854775807", bad_capacity},
      {"0.1 10 EXPANSION", "ERR no expansion"},
      {"0.1 10 EXPANSION two", "ERR bad expansion"},
      {"0.1 10 EXPANSION 32769", "ERR expansion must be in the range [0, 32768]"},
      {"0.1 10 NONSCALING EXPANSION 2", "Nonscaling filters cannot expand"},
      {"0.1 10 SCALING", kSyntaxError},
      {"1e-300 1073741824", "ERR Insufficient memory to create filter"}};
  for (const auto& [shape, error] : cases) {
    EXPECT_EQ(run(fmt::format("BF.RESERVE f {}", shape)), Err(error)) << shape;
  }
  EXPECT_EQ(run("EXISTS f"), 0);
  EXPECT_EQ(run("BF.RESERVE f 0.99 1 NONSCALING"), "OK");
  EXPECT_EQ(run("BF.ADD f a"), 1);
  EXPECT_EQ(run("BF.RESERVE f 0.1 10"), Err("ERR item exists"));
}

TEST_F(BloomTest, LeavesOtherTypesAlone) {
  run("SET text a");
  for (const Bytes line :
       {"BF.RESERVE text 0.1 10", "BF.ADD text a", "BF.MADD text a", "BF.INFO text"}) {
    EXPECT_EQ(run(line), Err(kWrongType)) << line;
  }
  EXPECT_EQ(run("BF.EXISTS text a"), 0);
  EXPECT_EQ(run("BF.MEXISTS text a b"), List(0, 0));
}

TEST_F(BloomTest, ACopyIsAFilterOfItsOwn) {
  run("BF.ADD first a");
  run("COPY first second");
  run("BF.ADD first b");
  run("DEL first");
  EXPECT_EQ(run("BF.MEXISTS second a b"), List(1, 0));
}

}  // namespace
}  // namespace bloom

#include "area.hpp"
#include "grid.hpp"
#include "keel/harness.hpp"
#include "keel/random.hpp"

namespace keel::geo {
namespace {

double between(double low, double high) {
  return low + (high - low) * static_cast<double>(random_below(1 << 30)) / (1 << 30);
}

// Often on an edge of the map.
Point near(Point centre, double degrees) {
  const double longitude = centre.longitude + between(-degrees, degrees);
  return {random_below(20) == 0 ? kMaxLongitude : std::remainder(longitude, 360),
          std::clamp(centre.latitude + between(-degrees, degrees), -kMaxLatitude, kMaxLatitude)};
}

TEST(GridTest, APointLiesInItsCell) {
  for (int round = 0; round < 10'000; ++round) {
    const Point point = near({0, 0}, 180);
    ASSERT_LT(distance(point, to_point(to_hash(point))), 0.34);
  }
}

TEST(GridTest, TheCoverOfAnAreaMissesNoPointOfIt) {
  size_t points_within = 0;
  for (int round = 0; round < 3000; ++round) {
    const Point centre = near({0, 0}, round % 2 == 0 ? 180 : 84);
    const double metres = std::pow(10, between(0, 7.8));
    const Area area = round % 3 == 0 ? Area::circle(metres)
                                     : Area::box(metres * between(0, 2), metres * between(0, 2));
    const auto cells = cover(centre, area.reach(centre));
    ASSERT_LE(cells.size(), 12);
    for (int probe = 0; probe < 100; ++probe) {
      const uint64_t hash = to_hash(near(centre, metres / 100'000 * between(0, 6)));
      if (!area.distance_within(centre, to_point(hash))) continue;
      ++points_within;
      const auto holds_it = [hash](HashRange cell) { return cell.low <= hash && hash < cell.high; };
      ASSERT_EQ(std::ranges::count_if(cells, holds_it), 1) << "round " << round;
    }
  }
  EXPECT_GT(points_within, 30'000);
}

class GeoTest : public ServerTest {
 protected:
  GeoTest() : ServerTest({"keys", "string", "zset", "geo"}) {}

  void SetUp() override {
    ServerTest::SetUp();
    ASSERT_EQ(run("GEOADD sicily 13.361389 38.115556 Palermo 15.087269 37.502669 Catania"), 2);
    events();
    effects();
  }
};

TEST_F(GeoTest, GivesTheSameNumbersAsRedis) {
  EXPECT_EQ(run("ZSCORE sicily Palermo"), "3479099956230698");
  EXPECT_EQ(run("GEOHASH sicily Palermo Rome"), List("sqc8b49rny0", kNil));
  EXPECT_EQ(run("GEOPOS sicily Palermo Rome"),
            List(List("13.36138933897018433", "38.11555639549629859"), kNil));
  EXPECT_EQ(run("GEODIST sicily Palermo Catania"), "166274.1516");
  EXPECT_EQ(run("GEODIST sicily Palermo Catania mi"), "103.3182");
  EXPECT_EQ(run("GEODIST sicily Palermo Rome"), kNil);
}

TEST_F(GeoTest, AddingIsRecordedAsZadd) {
  EXPECT_EQ(run("GEOADD sicily NX 1 1 Palermo"), 0);
  EXPECT_EQ(run("GEOADD nowhere XX 1 1 Palermo"), 0);
  EXPECT_EQ(run("GEOADD sicily XX CH 13.361389 38.115556 Catania"), 1);
  EXPECT_EQ(effects(), Words{"ZADD sicily XX CH 3479099956230698 Catania"});
  EXPECT_EQ(events(), Words{"zadd sicily"});
}

TEST_F(GeoTest, BadInputChangesNothing) {
  EXPECT_EQ(run("GEOADD sicily 1 1 good 0 86 bad"),
            Err("ERR invalid longitude,latitude pair 0.000000,86.000000"));
  EXPECT_EQ(run("GEORADIUS sicily 0 0 -1 m STORE sicily"), Err("ERR radius cannot be negative"));
  EXPECT_EQ(run("GEORADIUS_RO sicily 0 0 1 m STORE sicily"), Err("ERR syntax error"));
  EXPECT_EQ(run("GEOSEARCHSTORE sicily sicily FROMMEMBER Rome BYRADIUS 1 m"),
            Err("ERR could not decode requested zset member"));
  EXPECT_EQ(run("ZCARD sicily"), 2);
}

TEST_F(GeoTest, SearchesCirclesAndBoxes) {
  run("GEOADD sicily 17.24151 38.788135 corner");
  EXPECT_EQ(run("GEORADIUS sicily 15 37 200 km WITHDIST DESC"),
            List(List("Palermo", "190.4424"), List("Catania", "56.4413")));
  EXPECT_EQ(run("GEOSEARCH sicily FROMLONLAT 15 37 BYBOX 400 400 km ASC"),
            List("Catania", "Palermo", "corner"));
  EXPECT_EQ(run("GEORADIUSBYMEMBER sicily Palermo inf m COUNT 1 WITHHASH"),
            List(List("Palermo", 3479099956230698)));
  EXPECT_EQ(run("GEOSEARCH sicily FROMMEMBER corner BYRADIUS 999 km COUNT 2 ANY").size(), 2);
}

TEST_F(GeoTest, FindsPlacesOnTheEdgesOfTheMap) {
  run("GEOADD edges 180 85.05112878 north 180 0 east -179.999 0 west");
  EXPECT_EQ(run("GEORADIUS edges -179.9999 0 1 km ASC"), List("east", "west"));
  EXPECT_EQ(run("GEORADIUS edges 179.9 85.05 5 km"), List("north"));
}

TEST_F(GeoTest, AStoredResultReplacesAnything) {
  run("SET out text EX 100");
  events();
  EXPECT_EQ(run("GEORADIUS sicily 15 37 200 km STORE out"), 2);
  EXPECT_EQ(run("TTL out"), -1);
  EXPECT_EQ(run("GEOSEARCHSTORE out out FROMMEMBER Palermo BYRADIUS 1 km STOREDIST"), 1);
  EXPECT_EQ(run("ZRANGE out 0 -1 WITHSCORES"), List("Palermo", "0"));
  EXPECT_EQ(run("GEORADIUS sicily 0 0 1 m STOREDIST out"), 0);
  EXPECT_EQ(events(), (Words{"georadiusstore out", "geosearchstore out", "del out"}));
}

TEST_F(GeoTest, DeclaresEveryKeyThatItMightStoreTo) {
  EXPECT_EQ(run("COMMAND GETKEYS GEORADIUS k 0 0 1 m STORE a STORE b"), List("k", "a", "b"));
}

TEST_F(GeoTest, RefusesToStartWithoutSortedSets) { EXPECT_FALSE(restart({"geo"})); }

}  // namespace
}  // namespace keel::geo

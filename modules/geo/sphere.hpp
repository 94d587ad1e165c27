// Points on the Earth, which is taken for a sphere of the radius that Redis uses.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

namespace keel::geo {

// In metres, as all distances are.
inline constexpr double kEarthRadius = 6372797.560856;

inline constexpr double kRadiansPerDegree = std::numbers::pi / 180;

// In degrees.
struct Point {
  double longitude = 0;
  double latitude = 0;
};

constexpr double to_radians(double degrees) { return degrees * kRadiansPerDegree; }
constexpr double to_degrees(double radians) { return radians / kRadiansPerDegree; }

inline double meridian_distance(double from_latitude, double to_latitude) {
  return kEarthRadius * std::abs(to_radians(to_latitude) - to_radians(from_latitude));
}

// Along the great circle, by the haversine formula.
inline double distance(Point from, Point to) {
  const double across = std::sin((to_radians(to.longitude) - to_radians(from.longitude)) / 2);
  if (across == 0) return meridian_distance(from.latitude, to.latitude);
  const double from_latitude = to_radians(from.latitude);
  const double to_latitude = to_radians(to.latitude);
  const double along = std::sin((to_latitude - from_latitude) / 2);
  const double haversine =
      along * along + std::cos(from_latitude) * std::cos(to_latitude) * across * across;
  // Between antipodes, rounding may take it past 1.
  return 2 * kEarthRadius * std::asin(std::sqrt(std::min(haversine, 1.0)));
}

}  // namespace keel::geo

// Geohashes. The map is a grid of 2^26 columns and rows, and a place's score is the number of its
// cell: the bits of its column and its row, interleaved. The cells of any coarser grid, made by
// dropping low bits, are therefore ranges of scores.
//
// As in Redis, the eastern and the northern edge of the map are one more column and row.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "sphere.hpp"

namespace keel::geo {

// The map ends where the square of the Web Mercator projection does.
inline constexpr double kMaxLongitude = 180;
inline constexpr double kMaxLatitude = 85.05112878;

inline bool is_on_map(Point point) {
  return std::abs(point.longitude) <= kMaxLongitude && std::abs(point.latitude) <= kMaxLatitude;
}

// The point is on the map.
uint64_t to_hash(Point point);

// Any score gives a hash, since ZADD may have set it.
uint64_t to_hash(double score);

// The middle of the cell.
Point to_point(uint64_t hash);

// The standard geohash, in base 32, whose latitudes run from pole to pole.
std::array<char, 11> to_text(Point point);

// From `low` up to, but not including, `high`.
struct HashRange {
  uint64_t low;
  uint64_t high;

  auto operator<=>(const HashRange&) const = default;
};

// A few cells that together hold each point which lies no more than `reach` degrees from `centre`
// in each direction, across the antimeridian too. The centre's cell comes first.
std::vector<HashRange> cover(Point centre, Point reach);

}  // namespace keel::geo

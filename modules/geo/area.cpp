#include "area.hpp"

namespace keel::geo {
namespace {

constexpr double kRightAngle = std::numbers::pi / 2;

// Degrees that make up for rounding. They come to about a centimetre.
constexpr double kMargin = 1e-7;

// The longitude between a point at this latitude and the meridian that passes it at a distance of
// `angle`, all in radians. Nothing if the pole is nearer than that.
std::optional<double> longitude_spanned(double angle, double latitude) {
  if (angle + latitude >= kRightAngle) return std::nullopt;
  return std::asin(std::min(std::sin(angle) / std::cos(latitude), 1.0));
}

}  // namespace

std::optional<double> Area::distance_within(Point centre, Point point) const {
  if (!is_circle_ && (meridian_distance(centre.latitude, point.latitude) > half_height_ ||
                      distance(point, {centre.longitude, point.latitude}) > half_width_)) {
    return std::nullopt;
  }
  const double metres = distance(centre, point);
  if (is_circle_ && metres > half_width_) return std::nullopt;
  return metres;
}

Point Area::reach(Point centre) const {
  const double latitude = to_radians(std::abs(centre.latitude));
  const double height = half_height_ / kEarthRadius;
  const double width = half_width_ / kEarthRadius;
  // A circle is widest where it touches a meridian. A box is widest at its edge nearest the pole,
  // where the meridian halfway between a corner and the middle cuts the arc between them in two.
  const auto spanned = is_circle_ ? longitude_spanned(width, latitude)
                                  : longitude_spanned(width / 2, latitude + height);
  const double longitudes = spanned ? to_degrees(*spanned) * (is_circle_ ? 1 : 2) : 180;
  return {longitudes + kMargin, to_degrees(height) + kMargin};
}

}  // namespace keel::geo

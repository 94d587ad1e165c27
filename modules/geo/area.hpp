// The shapes that a search takes in, around any centre.
#pragma once

#include <optional>

#include "sphere.hpp"

namespace keel::geo {

class Area {
 public:
  static Area circle(double radius) { return {true, radius, radius}; }

  // Its height is measured along the meridian, and its width at the latitude of each point.
  static Area box(double width, double height) { return {false, width / 2, height / 2}; }

  // How far the point is from the centre, if it is in the area.
  std::optional<double> distance_within(Point centre, Point point) const;

  // No point of the area is more degrees of longitude, or of latitude, from the centre than these.
  Point reach(Point centre) const;

 private:
  Area(bool is_circle, double half_width, double half_height)
      : is_circle_(is_circle), half_width_(half_width), half_height_(half_height) {}

  bool is_circle_;
  double half_width_;
  double half_height_;
};

}  // namespace keel::geo

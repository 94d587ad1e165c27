// The module's commands, by the file that has them, and the arguments and replies that they share.
#pragma once

#include "index.hpp"
#include "keel/command.hpp"

namespace keel::geo {

Commands place_commands();
Commands search_commands();

constexpr Command reader(const char* name, Handler run, int arity, const char* usage,
                         const char* summary) {
  return {.name = name,
          .run = run,
          .arity = arity,
          .flags = kReadOnly,
          .keys = key_at(1),
          .usage = usage,
          .summary = summary};
}

inline Result<Point> parse_point(Bytes longitude, Bytes latitude) {
  const Point point{KEEL_TRY(to_real(longitude)), KEEL_TRY(to_real(latitude))};
  if (is_on_map(point)) return point;
  return fail("ERR invalid longitude,latitude pair {:f},{:f}", point.longitude, point.latitude);
}

// Returns the metres in one unit.
inline Result<double> parse_unit(Bytes word) {
  if (is_word(word, "m")) return 1;
  if (is_word(word, "km")) return 1000;
  if (is_word(word, "ft")) return 0.3048;
  if (is_word(word, "mi")) return 1609.34;
  return fail("ERR unsupported unit provided. please use M, KM, FT, MI");
}

// A string in both protocols.
inline void add_distance(Reply out, double distance) { out.add(fmt::format("{:.4f}", distance)); }

// Coordinates are rounded to 17 decimals.
inline void add_point(Reply out, Point point) {
  out.array(2);
  for (const double degrees : {point.longitude, point.latitude}) {
    const std::string text = format_long_real(degrees);
    out.is_resp3() ? out.add(*parse_real(text)) : out.add(text);
  }
}

}  // namespace keel::geo

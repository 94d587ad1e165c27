// What GEOSEARCH, GEORADIUS and their relatives ask for.
#pragma once

#include "area.hpp"
#include "commands.hpp"

namespace keel::geo {

// How a command spells its query.
struct Dialect {
  enum Syntax : uint8_t {
    kAroundPoint,   // key longitude latitude radius unit options
    kAroundMember,  // key member radius unit options
    kByOptions,     // [destination] key options
  };

  Syntax syntax;
  bool can_store;

  size_t source_position() const { return syntax == kByOptions && can_store ? 2 : 1; }
};

enum class Order : uint8_t { kAny, kNearestFirst, kFarthestFirst };

// Over a missing key, the centre and the area mean nothing.
struct Query {
  Point centre;
  Area area = Area::circle(0);
  double unit = 1;  // in metres

  Order order = Order::kAny;
  size_t count = SIZE_MAX;
  bool takes_any = false;  // the first `count` that are found will do

  bool with_distance = false;
  bool with_hash = false;
  bool with_point = false;

  std::optional<Bytes> destination;
  bool stores_distance = false;

  size_t details() const { return size_t{with_distance} + size_t{with_hash} + size_t{with_point}; }
};

// `index` is the key that the call searches.
Result<Query> parse_query(const Call& call, const Index& index, Dialect dialect);

}  // namespace keel::geo

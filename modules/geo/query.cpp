#include "query.hpp"

namespace keel::geo {
namespace {

class QueryParser {
 public:
  QueryParser(const Call& call, const Index& index, Dialect dialect)
      : call_(call),
        index_(index),
        dialect_(dialect),
        options_(call.options_from(dialect.source_position() + 1)) {}

  Result<Query> parse() {
    read_operands();
    while (options_.more()) {
      if (!take_reply_option() && !take_store_option() && !take_area_option()) options_.reject();
    }
    KEEL_TRY(options_.finish());
    KEEL_TRY(check());
    // The nearest are the ones to keep, unless any will do.
    if (has_count() && !query_.takes_any && query_.order == Order::kAny) {
      query_.order = Order::kNearestFirst;
    }
    return query_;
  }

 private:
  bool is_by_options() const { return dialect_.syntax == Dialect::kByOptions; }
  bool has_count() const { return query_.count != SIZE_MAX; }

  void read_operands() {
    if (is_by_options()) {
      if (dialect_.can_store) query_.destination = call_[1];
    } else if (dialect_.syntax == Dialect::kAroundMember && !index_.exists()) {
      // Redis does not look at the member, the radius or the unit then.
      options_ = Options(options_.rest().from(3));
    } else {
      dialect_.syntax == Dialect::kAroundPoint ? read_point() : read_member();
      read_circle();
    }
  }

  void read_point() {
    const Bytes longitude = options_.next();
    query_.centre = options_.accept(parse_point(longitude, options_.next()));
    has_point_ = true;
  }

  void read_member() {
    if (const auto point = index_.find(options_.next())) {
      query_.centre = *point;
    } else if (index_.exists()) {
      options_.reject("ERR could not decode requested zset member");
    }
    has_member_ = true;
  }

  void read_circle() {
    const double radius = options_.real("ERR need numeric radius");
    if (radius < 0) options_.reject("ERR radius cannot be negative");
    query_.unit = options_.accept(parse_unit(options_.next()));
    query_.area = Area::circle(radius * query_.unit);
    has_circle_ = true;
  }

  void read_box() {
    const double width = options_.real("ERR need numeric width");
    const double height = options_.real("ERR need numeric height");
    if (width < 0 || height < 0) options_.reject("ERR height or width cannot be negative");
    query_.unit = options_.accept(parse_unit(options_.next()));
    query_.area = Area::box(width * query_.unit, height * query_.unit);
    has_box_ = true;
  }

  bool take_reply_option() {
    if (options_.take("withdist")) {
      query_.with_distance = true;
    } else if (options_.take("withhash")) {
      query_.with_hash = true;
    } else if (options_.take("withcoord")) {
      query_.with_point = true;
    } else if (options_.take("any")) {
      query_.takes_any = true;
    } else if (options_.take("asc")) {
      query_.order = Order::kNearestFirst;
    } else if (options_.take("desc")) {
      query_.order = Order::kFarthestFirst;
    } else if (options_.take("count", 1)) {
      const int64_t count = options_.integer();
      if (count <= 0) options_.reject("ERR COUNT must be > 0");
      query_.count = count;
    } else {
      return false;
    }
    return true;
  }

  bool take_store_option() {
    if (!dialect_.can_store) return false;
    // Only the commands that have no destination of their own name one here.
    const bool names_key = !is_by_options();
    const bool stores_distance = options_.take("storedist");
    if (!stores_distance && !(names_key && options_.take("store"))) return false;
    query_.stores_distance = stores_distance;
    if (names_key) query_.destination = options_.next();
    return true;
  }

  bool take_area_option() {
    if (!is_by_options()) return false;
    if (!has_point_ && options_.take("frommember", 1)) {
      read_member();
    } else if (!has_member_ && options_.take("fromlonlat", 2)) {
      read_point();
    } else if (!has_box_ && options_.take("byradius", 2)) {
      read_circle();
    } else if (!has_circle_ && options_.take("bybox", 3)) {
      read_box();
    } else {
      return false;
    }
    return true;
  }

  Result<> check() const {
    if (query_.destination && query_.details() > 0) {
      return fail("ERR {} is not compatible with WITHDIST, WITHHASH and WITHCOORD options",
                  Bytes(is_by_options() ? "GEOSEARCHSTORE" : "STORE option in GEORADIUS"));
    }
    if (is_by_options() && !has_member_ && !has_point_) {
      return fail("ERR exactly one of FROMMEMBER or FROMLONLAT can be specified for {}", call_[0]);
    }
    if (is_by_options() && !has_circle_ && !has_box_) {
      return fail("ERR exactly one of BYRADIUS and BYBOX can be specified for {}", call_[0]);
    }
    if (query_.takes_any && !has_count()) {
      return fail("ERR the ANY argument requires COUNT argument");
    }
    return {};
  }

  const Call& call_;
  const Index& index_;
  Dialect dialect_;
  Options options_;
  Query query_;
  bool has_point_ = false;
  bool has_member_ = false;
  bool has_circle_ = false;
  bool has_box_ = false;
};

}  // namespace

Result<Query> parse_query(const Call& call, const Index& index, Dialect dialect) {
  return QueryParser(call, index, dialect).parse();
}

}  // namespace keel::geo

// A key seen as places: a sorted set, reached through its service, whose scores are geohashes.
#pragma once

#include <optional>
#include <span>

#include "grid.hpp"
#include "keel/key.hpp"
#include "keel/result.hpp"
#include "keel/services/sorted_set.h"

namespace keel::geo {

// Set by the time the module starts.
inline const keel_sorted_set_service* sorted_sets = nullptr;

class Index : public Key {
 public:
  // A missing key is an empty index.
  static Result<Index> open(const Key& key) {
    if (key.exists() && key.type() != sorted_sets->type) return fail(kWrongType);
    return Index(key);
  }

  std::optional<Point> find(Bytes name) const {
    double score = 0;
    if (!sorted_sets->find(abi(), to_abi(name), &score)) return std::nullopt;
    return to_point(to_hash(score));
  }

  // Visits names, which are valid during the visit, with their scores until `visit` returns false.
  template <std::predicate<Bytes, double> Visit>
  void walk(HashRange range, Visit visit) const {
    const auto forward = [](void* context, keel_bytes name, double score) -> bool {
      return (*static_cast<Visit*>(context))(from_abi(name), score);
    };
    sorted_sets->for_each_between(abi(), static_cast<double>(range.low),
                                  static_cast<double>(range.high), forward, &visit);
  }

  keel_sorted_set_changes put(std::span<const keel_scored_member> places,
                              keel_sorted_set_filter filter) {
    return sorted_sets->put(abi(), places.data(), places.size(), filter);
  }

 private:
  explicit Index(const Key& key) : Key(key) {}
};

}  // namespace keel::geo

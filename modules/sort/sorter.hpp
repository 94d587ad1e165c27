// Carries out one SORT. What it stores depends on the data alone, never on the order in which an
// unordered collection yields its elements.
#pragma once

#include <map>
#include <memory_resource>

#include "keel/elements.hpp"
#include "keel/services/hash.h"
#include "keel/services/string.h"
#include "query.hpp"

namespace keel::sort {

// Where patterns find their values. Each is null if its module is not loaded.
struct Lookups {
  const keel_string_service* strings = nullptr;
  const keel_hash_service* hashes = nullptr;
};

class Sorter {
 public:
  Sorter(const Call& call, const Query& query, Lookups lookups)
      : call_(call), query_(query), lookups_(lookups) {}

  // Takes the elements of a collection, or of a missing key, in order and within the limit.
  Result<> arrange(const Key& source);

  size_t result_size() const { return items_.size() * std::max<size_t>(query_.gets.size(), 1); }

  // Visits each value of the result while `visit` returns true. It is valid during the visit.
  template <std::predicate<std::optional<Bytes>> Visit>
  void for_each_result(Visit visit) {
    for (const Item& item : items_) {
      if (query_.gets.empty() && !visit(item.element)) return;
      for (const Pattern& pattern : query_.gets) {
        if (!visit(look_up(pattern, item.element))) return;
      }
    }
  }

  // A copy that lives as long as this object.
  Bytes keep(Bytes bytes);

 private:
  struct Item {
    Bytes element;
    size_t position = 0;
    double score = 0;
    std::optional<Bytes> text = {};
  };

  void collect(const Elements& elements, IndexRange range);
  Result<> sort(bool came_in_order);
  Result<> weigh();
  Bytes keep_weight(Bytes element, Bytes weight);

  // Keeps only the window of the order that `compare`, a three-way comparison, gives.
  void select(auto compare);

  // Valid until the next look-up.
  std::optional<Bytes> look_up(const Pattern& pattern, Bytes element);

  const Call& call_;
  const Query& query_;
  Lookups lookups_;
  std::pmr::monotonic_buffer_resource kept_;
  std::vector<Item> items_;
  std::map<Bytes, Bytes> long_weights_;  // by element
  std::string key_name_;
};

}  // namespace keel::sort

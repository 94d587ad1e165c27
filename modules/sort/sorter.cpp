#include "sorter.hpp"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <compare>
#include <cstdlib>

namespace keel::sort {
namespace {

// More lenient than other commands: leading space is allowed, and no text at all is 0.
std::optional<double> parse_score(Bytes text) {
  if (const auto integer = parse_integer(text)) return static_cast<double>(*integer);
  const std::string terminated(text);
  char* end = nullptr;
  errno = 0;
  const double score = std::strtod(terminated.c_str(), &end);
  if (*end != '\0' || errno == ERANGE || std::isnan(score)) return std::nullopt;
  return score;
}

}  // namespace

Result<> Sorter::arrange(const Key& source) {
  const Elements elements = KEEL_TRY(Elements::of(source));
  const size_t size = elements.size();

  // An order that is left to chance will do for a client, but not for a script or a stored list.
  const bool needs_order = query_.destination || call_.abi()->origin == KEEL_FROM_PROGRAM;
  if (query_.sorts || (needs_order && !elements.is_ordered())) {
    collect(elements, {0, size});
    return sort(elements.is_ordered());
  }

  const bool reverses = query_.is_descending && elements.is_ordered();
  IndexRange window = query_.window(size);
  if (reverses) window.first = size - window.end();
  collect(elements, window);
  if (reverses) std::ranges::reverse(items_);
  return {};
}

Bytes Sorter::keep(Bytes bytes) {
  if (bytes.empty()) return "";
  auto* const copy = static_cast<char*>(kept_.allocate(bytes.size(), 1));
  return {copy, put(copy, bytes)};
}

// A list may hold one element any number of times, and its weight may be of any size.
Bytes Sorter::keep_weight(Bytes element, Bytes weight) {
  constexpr size_t kLongestUnshared = 256;
  if (weight.size() <= kLongestUnshared) return keep(weight);
  const auto [place, is_new] = long_weights_.try_emplace(element);
  if (is_new) place->second = keep(weight);
  return place->second;
}

void Sorter::collect(const Elements& elements, IndexRange range) {
  if (range.empty()) return;
  items_.reserve(range.count);
  const auto take = [&](Bytes element, double /*score*/) {
    items_.push_back({keep(element), items_.size()});
    return items_.size() < range.count;
  };
  elements.walk(take, range.first);
}

Result<> Sorter::sort(bool came_in_order) {
  if (!query_.sorts || (query_.is_alphabetic && !query_.by)) {
    select([](const Item& left, const Item& right) { return left.element <=> right.element; });
    return {};
  }
  KEEL_TRY(weigh());
  if (query_.is_alphabetic) {
    select([this, came_in_order](const Item& left, const Item& right) {
      if (const auto order = left.text <=> right.text; std::is_neq(order)) return order;
      if (!came_in_order) return left.element <=> right.element;
      // Equals stay as they stand, in either direction.
      return query_.is_descending ? right.position <=> left.position
                                  : left.position <=> right.position;
    });
  } else {
    select([](const Item& left, const Item& right) -> std::partial_ordering {
      return left.score != right.score ? left.score <=> right.score
                                       : left.element <=> right.element;
    });
  }
  return {};
}

Result<> Sorter::weigh() {
  for (Item& item : items_) {
    const std::optional<Bytes> weight =
        query_.by ? look_up(*query_.by, item.element) : item.element;
    if (!weight) continue;
    if (query_.is_alphabetic) {
      item.text = keep_weight(item.element, *weight);
    } else if (const auto score = parse_score(*weight)) {
      item.score = *score;
    } else {
      return fail("ERR One or more scores can't be converted into double");
    }
  }
  return {};
}

void Sorter::select(auto compare) {
  const auto precedes = [&](const Item& left, const Item& right) {
    return std::is_lt(query_.is_descending ? compare(right, left) : compare(left, right));
  };
  const IndexRange window = query_.window(items_.size());
  const auto last = items_.begin() + window.end();
  std::nth_element(items_.begin(), last, items_.end(), precedes);
  items_.erase(last, items_.end());
  if (window.first > 0) {
    const auto first = items_.begin() + window.first;
    std::nth_element(items_.begin(), first, items_.end(), precedes);
    items_.erase(items_.begin(), first);
  }
  std::sort(items_.begin(), items_.end(), precedes);
}

std::optional<Bytes> Sorter::look_up(const Pattern& pattern, Bytes element) {
  if (pattern.is_element) return element;
  if (!pattern.has_star) return std::nullopt;
  key_name_.assign(pattern.prefix).append(element).append(pattern.suffix);
  const Key key = call_.read_key(key_name_);
  if (pattern.field.empty()) {
    const keel_string_service* strings = lookups_.strings;
    if (strings == nullptr || key.type() != strings->type) return std::nullopt;
    return from_abi(strings->bytes(key.abi()));
  }
  const keel_hash_service* hashes = lookups_.hashes;
  keel_bytes value{};
  if (hashes == nullptr || key.type() != hashes->type ||
      !hashes->get(key.abi(), to_abi(pattern.field), &value)) {
    return std::nullopt;
  }
  return from_abi(value);
}

}  // namespace keel::sort

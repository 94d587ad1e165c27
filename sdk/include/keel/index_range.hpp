// Positions in an ordered collection as commands give them: from 0, or from -1 at the far end.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>

namespace keel {

// `count` positions from `first` on, all within their collection. An empty range starts at 0.
struct IndexRange {
  size_t first = 0;
  size_t count = 0;

  constexpr bool empty() const { return count == 0; }
  constexpr size_t end() const { return first + count; }
  constexpr bool operator==(const IndexRange&) const = default;
};

// The position that `index` names among `size` elements, if there is one.
constexpr std::optional<size_t> to_index(int64_t index, size_t size) {
  if (index < 0) index += static_cast<int64_t>(size);
  if (index < 0 || static_cast<size_t>(index) >= size) return std::nullopt;
  return index;
}

// Those of `size` elements that lie from `first` to `last`, both included.
constexpr IndexRange to_index_range(int64_t first, int64_t last, size_t size) {
  const auto length = static_cast<int64_t>(size);
  first = std::max<int64_t>(first < 0 ? first + length : first, 0);
  last = std::min(last < 0 ? last + length : last, length - 1);
  if (first > last) return {};
  return {static_cast<size_t>(first), static_cast<size_t>(last - first + 1)};
}

}  // namespace keel

// The arguments of SORT.
#pragma once

#include <optional>
#include <vector>

#include "keel/command.hpp"
#include "keel/index_range.hpp"

namespace keel::sort {

// Names a value for each element: "#" is the element itself, "a*b" the string whose key has the
// element in place of the first star, and "a*b->f" a field of such a hash. Others name nothing.
struct Pattern {
  explicit Pattern(Bytes text);

  bool is_element = false;
  bool has_star = false;
  Bytes prefix;
  Bytes suffix;
  Bytes field;  // empty for a string
};

struct Query {
  bool sorts = true;  // no longer after a BY without a star
  bool is_alphabetic = false;
  bool is_descending = false;
  std::optional<Pattern> by;
  std::vector<Pattern> gets;
  std::optional<Bytes> destination;
  int64_t offset = 0;
  int64_t count = -1;

  // What LIMIT leaves of so many elements.
  IndexRange window(size_t size) const;

  bool reads_fields() const;
};

struct Permissions {
  bool may_store = false;

  // Why patterns may not be used, as the end of a sentence; empty if they may.
  Bytes pattern_denial;
};

Result<Query> parse_query(Options options, const Permissions& permissions);

// Visits the source, and the destination if there is one.
bool find_keys(Args args, KeyVisitor visit);

}  // namespace keel::sort

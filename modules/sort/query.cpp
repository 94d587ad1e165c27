#include "query.hpp"

#include <algorithm>

namespace keel::sort {

Pattern::Pattern(Bytes text) : is_element(text == "#") {
  constexpr Bytes kArrow = "->";
  const size_t star = text.find('*');
  has_star = star != Bytes::npos;
  if (!has_star) return;
  prefix = text.substr(0, star);
  suffix = text.substr(star + 1);
  const size_t arrow = suffix.find(kArrow);
  if (arrow == Bytes::npos || arrow + kArrow.size() == suffix.size()) return;
  field = suffix.substr(arrow + kArrow.size());
  suffix = suffix.substr(0, arrow);
}

IndexRange Query::window(size_t size) const {
  const size_t first = std::min<size_t>(std::max<int64_t>(offset, 0), size);
  return {first, count < 0 ? size - first : std::min<size_t>(count, size - first)};
}

bool Query::reads_fields() const {
  const auto has_field = [](const Pattern& pattern) { return !pattern.field.empty(); };
  return (by && has_field(*by)) || std::ranges::any_of(gets, has_field);
}

Result<Query> parse_query(Options options, const Permissions& permissions) {
  const auto check_pattern = [&](Bytes option) {
    if (permissions.pattern_denial.empty()) return;
    options.reject(
        fmt::format("ERR {} option of SORT denied {}", option, permissions.pattern_denial));
  };
  Query query;
  while (options.more()) {
    if (options.take("asc")) {
      query.is_descending = false;
    } else if (options.take("desc")) {
      query.is_descending = true;
    } else if (options.take("alpha")) {
      query.is_alphabetic = true;
    } else if (options.take("limit", 2)) {
      query.offset = options.integer();
      query.count = options.integer();
    } else if (permissions.may_store && options.take("store", 1)) {
      query.destination = options.next();
    } else if (options.take("by", 1)) {
      query.by.emplace(options.next());
      query.sorts &= query.by->has_star;
      if (query.by->has_star) check_pattern("BY");
    } else if (options.take("get", 1)) {
      query.gets.emplace_back(options.next());
      check_pattern("GET");
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  return query;
}

// It steps over operands just as parse_query does, so that both see the same destination.
bool find_keys(Args args, KeyVisitor visit) {
  size_t destination = 0;
  for (size_t i = 2; i + 1 < args.size(); ++i) {
    if (is_word(args[i], "limit")) {
      i += 2;
    } else if (is_word(args[i], "by") || is_word(args[i], "get")) {
      ++i;
    } else if (is_word(args[i], "store")) {
      destination = ++i;
    }
  }
  visit(1, kReads);
  if (destination != 0) visit(destination, kOverwrites);
  return true;
}

}  // namespace keel::sort

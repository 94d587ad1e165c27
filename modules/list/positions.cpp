// Commands that find a list's elements by their index or their value.
#include "commands.hpp"
#include "keel/index_range.hpp"

namespace keel::list {
namespace {

using enum End;

// A count whose sign says from which end to count.
End end_of(int64_t count) { return count < 0 ? kBack : kFront; }
size_t magnitude_of(int64_t count) { return count < 0 ? -static_cast<size_t>(count) : count; }

size_t zero_as_all(size_t limit) { return limit == 0 ? SIZE_MAX : limit; }

Result<> llen(Call& call) { return call.reply(KEEL_TRY(call.read<List>(1))->size()); }

Result<> lindex(Call& call) {
  const auto list = KEEL_TRY(call.read<List>(1));
  if (!list) return call.reply(kNull);
  const auto index = to_index(KEEL_TRY(call.integer(2)), list->size());
  if (!index) return call.reply(kNull);
  add_element(call.out(), list->at(kFront, *index));
  return {};
}

Result<> lrange(Call& call) {
  const int64_t first = KEEL_TRY(call.integer(2));
  const int64_t last = KEEL_TRY(call.integer(3));
  const auto list = KEEL_TRY(call.read<List>(1));
  const IndexRange range = to_index_range(first, last, list->size());
  add_elements(call.out(), *list, kFront, range.first, range.count);
  return {};
}

struct Search {
  int64_t rank = 1;
  std::optional<size_t> count;
  size_t most_compared = SIZE_MAX;
};

Result<Search> parse_search(Options options) {
  Search search;
  while (options.more()) {
    if (options.take("rank", 1)) {
      search.rank = options.integer(-INT64_MAX, INT64_MAX);
      if (search.rank == 0) {
        options.reject(
            "ERR RANK can't be zero: use 1 to start from the first match, 2 from the second ... "
            "or use negative to start from the end of the list");
      }
    } else if (options.take("count", 1)) {
      search.count = zero_as_all(options.integer(0, INT64_MAX, "ERR COUNT can't be negative"));
    } else if (options.take("maxlen", 1)) {
      search.most_compared =
          zero_as_all(options.integer(0, INT64_MAX, "ERR MAXLEN can't be negative"));
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  return search;
}

// Reports the index of each match that the search asks for, and returns how many there were.
template <std::invocable<size_t> Report>
size_t find(const List& list, const Element& wanted, const Search& search, Report report) {
  const End from = end_of(search.rank);
  const size_t rank = magnitude_of(search.rank);
  size_t compared = 0;
  size_t matched = 0;
  size_t reported = 0;
  list.walk(from, 0, [&](const Element& element) {
    if (element == wanted && ++matched >= rank) {
      report(from == kFront ? compared : list.size() - 1 - compared);
      ++reported;
    }
    return ++compared < search.most_compared && reported < search.count.value_or(1);
  });
  return reported;
}

Result<> lpos(Call& call) {
  const Search search = KEEL_TRY(parse_search(call.options_from(3)));
  const auto list = KEEL_TRY(call.read<List>(1));
  const Reply out = call.out();
  if (search.count) out.array();
  const size_t found = find(*list, Element(call[2]), search, [&](size_t index) { out.add(index); });
  if (search.count) {
    out.end(found);
  } else if (found == 0) {
    out.add(kNull);
  }
  return {};
}

Result<> linsert(Call& call) {
  const End side = KEEL_TRY(EndNames{"before", "after"}.parse(call[2]));
  KEEL_TRY(List::check_sizes(call.args_from(4)));
  auto list = KEEL_TRY(call.edit<List>(1));
  if (!list) return call.reply(0);
  size_t pivot = 0;
  if (find(*list, Element(call[3]), {}, [&](size_t index) { pivot = index; }) == 0) {
    return call.reply(-1);
  }
  list->insert(side == kFront ? pivot : pivot + 1, Element(call[4]));
  list.changed("linsert");
  return call.reply(list->size());
}

Result<> lset(Call& call) {
  KEEL_TRY(List::check_sizes(call.args_from(3)));
  auto list = KEEL_TRY(call.edit<List>(1));
  if (!list) return fail(kNoSuchKey);
  const auto index = to_index(KEEL_TRY(call.integer(2)), list->size());
  if (!index) return fail("ERR index out of range");
  list->replace(*index, Element(call[3]));
  list.changed("lset");
  return call.reply(kOk);
}

Result<> lrem(Call& call) {
  const int64_t count = KEEL_TRY(call.integer(2));
  auto list = KEEL_TRY(call.edit<List>(1));
  if (!list) return call.reply(0);
  const size_t removed =
      list->remove_equal(Element(call[3]), end_of(count), zero_as_all(magnitude_of(count)));
  if (removed > 0) list.changed("lrem", removed);
  return call.reply(removed);
}

Result<> ltrim(Call& call) {
  const int64_t first = KEEL_TRY(call.integer(2));
  const int64_t last = KEEL_TRY(call.integer(3));
  auto list = KEEL_TRY(call.edit<List>(1));
  if (!list) return call.reply(kOk);
  const IndexRange kept = to_index_range(first, last, list->size());
  const size_t removed = list->size() - kept.count;
  list->drop(kBack, list->size() - kept.end());
  list->drop(kFront, kept.first);
  // Redis announces even a trim that removes nothing, but does not record it.
  list.changed("ltrim", removed);
  return call.reply(kOk);
}

constexpr std::array kCommands{
    Command{.name = "llen",
            .run = llen,
            .arity = 2,
            .flags = kReadOnly | kFast,
            .keys = key_at(1, kInspects),
            .usage = "key",
            .summary = "Returns the length of a list."},
    Command{.name = "lindex",
            .run = lindex,
            .arity = 3,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key index",
            .summary = "Returns the element at an index of a list."},
    Command{.name = "lrange",
            .run = lrange,
            .arity = 4,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key first last",
            .summary = "Returns the elements of a list between two indexes."},
    Command{.name = "lpos",
            .run = lpos,
            .arity = -3,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key element [RANK rank] [COUNT count] [MAXLEN length]",
            .summary = "Returns where an element occurs in a list."},
    Command{.name = "linsert",
            .run = linsert,
            .arity = 5,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1, kInserts),
            .usage = "key BEFORE|AFTER pivot element",
            .summary = "Adds an element to a list, next to another."},
    Command{.name = "lset",
            .run = lset,
            .arity = 4,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1),
            .usage = "key index element",
            .summary = "Replaces the element at an index of a list."},
    Command{.name = "lrem",
            .run = lrem,
            .arity = 4,
            .flags = kWrite,
            .keys = key_at(1, kDeletesFrom),
            .usage = "key count element",
            .summary = "Removes occurrences of an element from a list."},
    Command{.name = "ltrim",
            .run = ltrim,
            .arity = 4,
            .flags = kWrite,
            .keys = key_at(1, kDeletesFrom),
            .usage = "key first last",
            .summary = "Keeps only the elements of a list between two indexes."},
};

}  // namespace

Commands position_commands() { return kCommands; }

}  // namespace keel::list

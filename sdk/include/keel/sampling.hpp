// What SRANDMEMBER and its relatives share: the arguments, the choice and the shape of the reply.
//
//   const Draw draw = KEEL_TRY(Draw::parse(call, "withscores"));
//   draw.begin_reply(board ? board->size() : 0);
//   if (board) draw.from(board->table(), [&](Item* item) { draw.add(item->key(), item->score); });
//
// Every choice is fair. Memory is bounded by the collection and never by the count, and a draw
// with repeats stops when its reply is abandoned.
#pragma once

#include <algorithm>
#include <unordered_set>
#include <vector>

#include "keel/call.hpp"
#include "keel/containers/hash_table.hpp"
#include "keel/containers/packed.hpp"
#include "keel/random.hpp"

namespace keel {

class Draw {
 public:
  // Up to `count` different elements or, if it is negative, that many with repeats. Without a count
  // it is one element, and the reply is no array.
  Draw(Reply out, std::optional<int64_t> count, bool with_values = false);

  // Reads `key [count [WORD]]`. The word, in lower case, asks for each element's value too; a
  // command that has no such option leaves it out.
  static Result<Draw> parse(const Call& call, Bytes values_word = {});

  // How many elements the draw takes from a collection of this size.
  uint64_t yield(size_t size) const {
    return may_repeat_ && size > 0 ? count_ : std::min<uint64_t>(count_, size);
  }

  // Writes what comes before the elements. For an empty collection that is the whole reply.
  void begin_reply(size_t size) const;

  // Writes one element, and its value if that was asked for.
  void add(Bytes name, const auto& value) const {
    if (with_values_ && out_.is_resp3()) out_.array(2);
    out_.add(name);
    if (with_values_) out_.add(value);
  }

  // The rest call `take` with each element drawn from a collection that is not empty, and that
  // `take` must not change.

  // From the positions below `size`, for an array or a counted tree.
  template <std::invocable<size_t> Take>
  void from_positions(size_t size, Take take) const {
    const auto walk = [size](auto visit) {
      for (size_t position = 0; position < size; ++position) visit(position);
    };
    choose(size, [size] { return random_below(size); }, walk, take);
  }

  template <class Item, std::invocable<Item*> Take>
  void from(const HashTable<Item>& table, Take take) const {
    choose(
        table.size(), [&] { return table.sample(); }, [&](auto visit) { table.for_each(visit); },
        take);
  }

  // From the first of every `stride` elements of a run.
  template <std::invocable<packed::Iterator> Take>
  void from(packed::Run run, size_t stride, Take take) const {
    std::vector<packed::Iterator> starts;
    for (auto at = run.begin(); at != run.end(); std::advance(at, stride)) starts.push_back(at);
    from_positions(starts.size(), [&](size_t position) { take(starts[position]); });
  }

  // From anything else: `pick` returns any of `size` elements, and `walk` visits them all.
  void choose(size_t size, auto pick, auto walk, auto take) const {
    uint64_t wanted = yield(size);
    if (may_repeat_ || wanted == 1) {
      for (; wanted > 0 && !(may_repeat_ && out_.abandoned()); --wanted) take(pick());
    } else if (wanted <= size / kSparseShare) {
      std::unordered_set<decltype(pick())> seen;
      while (seen.size() < wanted) {
        if (const auto element = pick(); seen.insert(element).second) take(element);
      }
    } else {
      // Taking each with the chance of wanted in left makes every subset equally likely.
      walk([&](auto element) {
        if (random_below(size--) >= wanted) return;
        --wanted;
        take(element);
      });
    }
  }

 private:
  // Picking until enough differ is the cheaper way up to this share of a collection.
  static constexpr size_t kSparseShare = 8;

  Reply out_;
  uint64_t count_;
  bool is_single_;
  bool may_repeat_;
  bool with_values_;
};

}  // namespace keel

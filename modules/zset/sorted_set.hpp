// A sorted set as the value of a key. It starts as a SmallSet in the payload, and becomes a
// LargeSet for good once it passes a threshold or no longer fits there. A missing key reads as an
// empty set.
#pragma once

#include "keel/setting.hpp"
#include "keel/type.hpp"
#include "large_set.hpp"
#include "small_set.hpp"

namespace keel::zset {

// The most that a small set may hold.
struct Thresholds {
  NumberSetting members{{.name = "zset-max-listpack-entries",
                         .alias = "zset-max-ziplist-entries",
                         .initial = "128",
                         .summary = "The most members that a packed sorted set has."}};
  SizeSetting name_size{{.name = "zset-max-listpack-value",
                         .alias = "zset-max-ziplist-value",
                         .initial = "64",
                         .summary = "The longest member that a packed sorted set has."}};
};

// What a score that is offered to a member may do; the options of ZADD.
struct Rules {
  bool may_add = true;
  bool may_raise = true;
  bool may_lower = true;
  bool may_update = true;
  bool increments = false;
};

struct Outcome {
  enum Kind : uint8_t { kAdded, kUpdated, kSame, kRefused, kNotANumber };

  Kind kind;
  double score;  // the one that the member has now, for the first three kinds

  bool is_change() const { return kind == kAdded || kind == kUpdated; }
};

// Sums up outcomes.
struct Tally {
  size_t added = 0;
  size_t changed = 0;  // added or updated

  void count(const Outcome& outcome) {
    added += outcome.kind == Outcome::kAdded ? 1 : 0;
    changed += outcome.is_change() ? 1 : 0;
  }
};

class SortedSet : public Key {
 public:
  static constexpr TypeTraits kTraits{.name = "zset", .event_class = 'z'};
  static inline const Thresholds* thresholds = nullptr;

  explicit SortedSet(const Key& key) : Key(key) {}

  size_t size() const;
  bool empty() const { return size() == 0; }
  Interval ranks() const { return {0, size()}; }
  size_t rank(const Cut& cut) const;
  std::optional<double> score(Bytes name) const;

  // Its form. A missing key has neither.
  bool is_large() const { return exists() && value().is_boxed(); }
  const LargeSet& large() const { return box(); }
  SmallSet small() const { return SmallSet(value().bytes()); }

  template <MemberVisitor Visit>
  void walk(Interval ranks, Direction direction, Visit visit) const {
    if (ranks.empty()) return;
    with_form(value(), [&](const auto& set) { set.walk(ranks, direction, visit); });
  }

  // Makes the key if it is missing and the member is added. The score is not NaN.
  Outcome offer(Bytes name, double score, const Rules& rules);

  // These two may leave the set empty; see Editing.
  bool erase(Bytes name);
  void erase(Interval ranks);

  // Replaces a value of any type by members of which there is at least one.
  void assign(LargeSet members, int64_t deadline = kNever);

  static const char* encoding(Value value) { return value.is_boxed() ? "skiplist" : "listpack"; }
  static void digest(Value value, Digest digest);
  static void release(Value value);
  static size_t effort(Value value);
  static void clone(Value value);
  static size_t memory(Value value, size_t samples);
  static void compact(Value value, const Mover& mover);

 private:
  enum Form : uint8_t { kSmall, kLarge = kBoxed };

  // Calls `action` with the SmallSet or the LargeSet that a value is.
  template <class Action>
  static std::invoke_result_t<Action, const SmallSet&> with_form(Value value, Action action) {
    return value.is_boxed() ? action(*value.box<LargeSet>()) : action(SmallSet(value.bytes()));
  }

  LargeSet& box() const { return *value().box<LargeSet>(); }

  void add_to_small(Bytes name, double score, bool is_new);
  void erase_from_small(SmallSet::Extent extent, size_t count);
  void set_small_size(size_t size) { store(value().data(), static_cast<SmallSet::Count>(size)); }
};

// Ends a command that stores its result: gives the key these members and announces `event`, or
// removes the key if there are none. Returns their number.
size_t store_result(Key destination, LargeSet members, const char* event);

}  // namespace keel::zset

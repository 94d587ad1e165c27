// A set: byte strings without order or repeats. It starts as an array of integers, is packed once
// it has another member, and is a table from when it outgrows a threshold. It never goes back.
#pragma once

#include "integer_array.hpp"
#include "keel/setting.hpp"
#include "keel/type.hpp"
#include "member_table.hpp"
#include "packed_members.hpp"

namespace keel::set {

struct Thresholds {
  NumberSetting integers{{.name = "set-max-intset-entries",
                          .initial = "512",
                          .summary = "The most members that an array of integers has."}};
  NumberSetting entries{{.name = "set-max-listpack-entries",
                         .initial = "128",
                         .summary = "The most members that a packed set has."}};
  NumberSetting value{{.name = "set-max-listpack-value",
                       .initial = "64",
                       .summary = "The longest member that a packed set has."}};
};

inline bool is_table(Value value) { return value.form() == kTable; }
inline bool is_packed(Value value) { return spill::contents(value).form() == kPacked; }

// Calls `use` with a value's MemberTable, PackedMembers or IntegerArray, which are read alike.
auto with_members(Value value, auto use) {
  if (is_table(value)) return use(*value.box<const MemberTable>());
  return is_packed(value) ? use(PackedMembers(value)) : use(IntegerArray(value));
}

// A missing key reads as an empty set, and is made by the first `insert`.
class Set : public Key {
 public:
  static constexpr TypeTraits kTraits{.name = "set", .event_class = 's'};
  static inline const Thresholds* thresholds = nullptr;

  explicit Set(const Key& key) : Key(key) {}

  size_t size() const {
    return with_members(value(), [](const auto& members) { return members.size(); });
  }
  bool empty() const { return size() == 0; }

  bool contains(Bytes member) const {
    return with_members(value(), [=](const auto& members) { return members.contains(member); });
  }

  // These four call `visit` with members, which are valid during the visit. It must not change the
  // set.

  void for_each(auto visit) const {
    with_members(value(), [&](const auto& members) { members.for_each(visit); });
  }

  // Stops when `visit` returns false.
  void for_each_while(auto visit) const {
    bool goes_on = true;
    uint64_t cursor = 0;
    do {
      cursor = scan(cursor, [&](Bytes member) { goes_on = goes_on && visit(member); });
    } while (goes_on && cursor != 0);
  }

  // One step of a walk that starts and ends with the cursor 0.
  uint64_t scan(uint64_t cursor, auto visit) const {
    return with_members(value(), [&](const auto& members) { return members.scan(cursor, visit); });
  }

  void draw(const Draw& draw, auto visit) const {
    if (!empty()) with_members(value(), [&](const auto& members) { members.draw(draw, visit); });
  }

  // These two return whether they changed the set. The member must not be the key's own bytes.
  bool insert(Bytes member);
  bool erase(Bytes member);

  // Replaces a value of any type by an empty set, in the form that suits so many members.
  void expect(size_t count, int64_t deadline = kNever);

  // Makes a missing key a copy of an array of integers, which may be of any size.
  void adopt(Value integers, int64_t deadline);

  static const char* encoding(Value value);
  static void digest(Value value, Digest digest);
  static void release(Value value);
  static size_t effort(Value value);
  static void clone(Value value);
  static size_t memory(Value value, size_t samples);
  static void compact(Value value, const Mover& mover);

 private:
  MemberTable& table() const { return *value().box<MemberTable>(); }
  void add_to_integers(Bytes member);
  void add_beyond_integers(Bytes member);
  void pack();
  void unpack();
};

}  // namespace keel::set

// A hash: named values, each of which may have a deadline. It is packed until it
// outgrows a threshold, and a table from then on.
//
// The kernel has fields that are gone removed when it opens a key, up to a limit, and on a follower
// not at all. This class acts as if those that stay stored were not there.
#pragma once

#include "field_table.hpp"
#include "keel/setting.hpp"
#include "keel/type.hpp"
#include "packed_fields.hpp"

namespace keel::hash {

struct Thresholds {
  NumberSetting entries{{.name = "hash-max-listpack-entries",
                         .alias = "hash-max-ziplist-entries",
                         .initial = "512",
                         .summary = "The most fields that a packed hash has."}};
  SizeSetting value{{.name = "hash-max-listpack-value",
                     .alias = "hash-max-ziplist-value",
                     .initial = "64",
                     .summary = "The longest name or value that a packed hash has."}};
};

inline bool is_table(Value value) { return value.form() == kTable; }

// Calls `use` with a value's FieldTable or PackedFields, which are read alike.
auto with_fields(Value value, auto use) {
  return is_table(value) ? use(*value.box<const FieldTable>()) : use(PackedFields(value));
}

// A missing key reads as an empty hash, and is made by the first `put`.
class Hash : public Key {
 public:
  static constexpr TypeTraits kTraits{.name = "hash", .event_class = 'h'};
  static inline const Thresholds* thresholds = nullptr;
  static inline uint64_t expired_fields = 0;

  explicit Hash(const Key& key) : Key(key) {}

  size_t size() const {
    return with_fields(value(),
                       [](const auto& fields) { return fields.size() - fields.count_gone(); });
  }

  // These two count the fields that are gone as well.
  size_t stored() const {
    return with_fields(value(), [](const auto& fields) { return fields.size(); });
  }
  bool empty() const { return stored() == 0; }

  // The value is valid until the hash or `scratch` changes.
  std::optional<Field> find(Bytes name, Digits& scratch) const {
    auto field =
        with_fields(value(), [&](const auto& fields) { return fields.find(name, scratch); });
    if (field && is_gone(field->deadline)) field.reset();
    return field;
  }

  std::optional<Bytes> get(Bytes name, Digits& scratch) const {
    const auto field = find(name, scratch);
    return field ? std::optional(field->value) : std::nullopt;
  }

  // Nothing if there is no such field.
  std::optional<int64_t> deadline_of(Bytes name) const;
  bool contains(Bytes name) const { return deadline_of(name).has_value(); }

  // These three call `visit` with a Field, which must not change the hash.

  void for_each(auto visit) const {
    with_fields(value(), [&](const auto& fields) { fields.for_each(unless_gone(visit)); });
  }

  // One step of a walk that starts and ends with the cursor 0.
  uint64_t scan(uint64_t cursor, auto visit) const {
    return with_fields(value(),
                       [&](const auto& fields) { return fields.scan(cursor, unless_gone(visit)); });
  }

  void draw(const Draw& draw, auto visit) const {
    const size_t live = size();
    if (live > 0) with_fields(value(), [&](const auto& fields) { fields.draw(draw, live, visit); });
  }

  // Adds or replaces a field, whose bytes must not be the key's own. Returns whether it is new.
  // One that is gone but still stored expires first, with its effect.
  bool put(const Field& field);

  // The same with no regard for deadlines. Returns that of the field that it replaced.
  std::optional<int64_t> assign(const Field& field);

  // The field is there.
  void set_field_deadline(Bytes name, int64_t deadline);

  // Returns whether the field was there.
  bool erase(Bytes name);

  // Makes a missing key, in the form that suits so many fields.
  void expect(size_t count, int64_t deadline = kNever);

  // Makes a missing key a copy of so many pairs, whose names differ, if they may be packed.
  bool adopt(packed::Run pairs, size_t count, int64_t deadline);

  static const char* encoding(Value value);
  static void digest(Value value, Digest digest);
  static void release(Value value);
  static size_t effort(Value value);
  static void clone(Value value);
  static size_t memory(Value value, size_t samples);
  static void compact(Value value, const Mover& mover);
  static int64_t due(Value value);
  void expire_parts(int64_t now, size_t limit);

 private:
  static auto unless_gone(auto& visit) {
    return [&visit](const Field& field) {
      if (!is_gone(field.deadline)) visit(field);
    };
  }

  FieldTable& table() const { return *value().box<FieldTable>(); }
  bool can_pack(const Field& field) const;
  void unpack();
  size_t expire_batch(int64_t now, size_t limit);
};

}  // namespace keel::hash

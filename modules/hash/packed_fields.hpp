// A small hash: a run of elements in the key's payload or its spill, in the order of insertion.
//
//   kPairs    count (2) | name, value | name, value | ...
//   kTriples  count (2) | due (8) | name, value, deadline or 0 | ...
//
// A hash becomes triples with its first deadline. `due` is no later than any of its deadlines.
#pragma once

#include "field.hpp"
#include "keel/sampling.hpp"
#include "keel/spill.hpp"

namespace keel::hash {

enum Form : uint8_t { kPairs, kTriples, kTable = kBoxed };

// A view, valid until the key changes; a missing key has no fields. Only `count_gone` and `draw`
// tell the fields that are gone from the rest.
class PackedFields {
 public:
  // The count has room for one more, which a hash takes before it becomes a table.
  static constexpr size_t kMost = UINT16_MAX - 1;

  explicit PackedFields(Value value) : value_(spill::contents(value)) {}

  bool is_timed() const { return value_.form() == kTriples; }
  size_t size() const { return value_.size() == 0 ? 0 : load<Count>(value_.data()); }
  size_t count_gone() const;
  int64_t due() const { return is_timed() ? load<int64_t>(value_.data() + sizeof(Count)) : kNever; }
  int64_t earliest_deadline() const;

  packed::Run run() const {
    return packed::Run(value_.bytes().substr(std::min(value_.size(), header_size())));
  }

  // The text of a value that is stored as an integer is written to `scratch`.
  std::optional<Field> find(Bytes name, Digits& scratch) const {
    packed::Iterator at = locate(name);
    if (at == run().end()) return std::nullopt;
    const Bytes value = (*++at).text(scratch);
    return Field{name, value, is_timed() ? to_deadline(*++at) : kNever};
  }

  void for_each(auto visit) const {
    const packed::Iterator end = run().end();
    for (packed::Iterator at = run().begin(); at != end;) at = visit_at(at, visit);
  }

  uint64_t scan(uint64_t /*cursor*/, auto visit) const { return for_each(visit), 0; }

  // Draws from the fields that are not gone, of which there are `live`.
  void draw(const Draw& draw, size_t live, auto take) const {
    std::vector<packed::Iterator> starts;
    starts.reserve(live);
    for (auto at = run().begin(); at != run().end(); std::advance(at, stride())) {
      if (!is_gone(deadline_at(at))) starts.push_back(at);
    }
    draw.from_positions(live, [&](size_t position) { visit_at(starts[position], take); });
  }

  // Whether the run is sure to stay within its limit if it takes this field.
  bool has_room_for(const Field& field) const;

  static bool can_hold(packed::Run pairs) {
    return sizeof(Count) + pairs.bytes().size() <= spill::kMostBytes;
  }

  // The rest change a key. A field's bytes must not be the key's own.

  static void create(Key& key, const keel_type& type, packed::Run pairs, size_t count,
                     int64_t deadline);

  // Adds or replaces a field, for which there is room. Returns the deadline of the one it replaced.
  static std::optional<int64_t> put(Key& key, const Field& field);

  // The field is there.
  static void erase(Key& key, Bytes name);

  // Raises `due` to the earliest deadline.
  static void tighten_due(Key& key);

 private:
  using Count = uint16_t;

  static int64_t to_deadline(const packed::Element& element) {
    return element.integer() == 0 ? kNever : element.integer();
  }
  static void add_deadlines(Key& key);

  size_t stride() const { return is_timed() ? 3 : 2; }
  size_t header_size() const { return sizeof(Count) + (is_timed() ? sizeof(int64_t) : 0); }
  size_t offset_of(packed::Iterator at) const { return at.address() - value_.data(); }
  packed::Iterator locate(Bytes name) const { return run().find(packed::Element(name), stride()); }

  int64_t deadline_at(packed::Iterator name) const {
    return is_timed() ? to_deadline(*std::next(name, 2)) : kNever;
  }

  // Returns where the next field starts.
  packed::Iterator visit_at(packed::Iterator at, auto& visit) const {
    Digits name;
    Digits value;
    visit(Field{(*at++).text(name), (*at++).text(value), is_timed() ? to_deadline(*at++) : kNever});
    return at;
  }

  void set_size(size_t size) const { store(value_.data(), static_cast<Count>(size)); }
  void set_due(int64_t due) const { store(value_.data() + sizeof(Count), due); }

  Value value_;
};

}  // namespace keel::hash

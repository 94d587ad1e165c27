// A run of neighbouring entries, laid out as in the stream records of Redis's snapshots:
//
//   n  field-1 ... field-n  0  entry ...
//
// The fields are those of the entry that began the node. An entry with the same ones omits them:
//
//   flags  time  sequence  value-1 ... value-n  length
//   flags  time  sequence  m  field-1  value-1 ... field-m  value-m  length
//
// Each word is a packed element. An id is the difference from the node's base, and `length` counts
// the entry's other elements, for walking backwards. A removed entry stays, with a flag set. Only
// the entries that remain are sure to be in order, since XSETID can make room below a removed one.
#pragma once

#include "id.hpp"
#include "keel/containers/packed.hpp"
#include "keel/mover.hpp"
#include "storage.hpp"

namespace keel::stream {

enum class Direction : uint8_t { kForward, kBackward };

// Borrowed from its node, until something is added to that or the node goes.
class Entry {
 public:
  Id id() const { return id_; }
  size_t field_count() const { return field_count_; }

  // Visits the text of each field, and then that of its value.
  void for_each_word(auto visit) const {
    Digits scratch;
    packed::Iterator shared = shared_fields_;
    packed::Iterator own = words_;
    for (size_t i = 0; i < field_count_; ++i) {
      visit((shares_fields() ? *shared++ : *own++).text(scratch));
      visit((*own++).text(scratch));
    }
  }

 private:
  friend class Node;

  enum Flag : uint8_t { kRemoved = 1, kSharesFields = 2 };

  bool is_removed() const { return (*start_ & kRemoved) != 0; }
  bool shares_fields() const { return (*start_ & kSharesFields) != 0; }
  const char* end() const;

  Id id_;
  size_t field_count_ = 0;
  const char* start_ = nullptr;  // the flags, which as a small integer are this very byte
  packed::Iterator shared_fields_;
  packed::Iterator words_;
};

class Node {
 public:
  // Starts a node with one entry. `words` are fields and values in turn, here and below.
  Node(Id id, Args words, size_t expected_size);

  // Takes a valid run from outside, if it is laid out as above and its entries are in order.
  static std::optional<Node> parse(Id base, packed::Run run);

  Id base() const { return base_; }
  packed::Run run() const { return packed::Run(bytes_); }
  size_t size() const { return size_; }
  size_t removed() const { return removed_; }
  size_t memory() const { return bytes_.capacity(); }

  // The bytes that the node takes in a snapshot, which is what its limit applies to.
  size_t record_size() const;

  // No entry of the node is past it.
  Id upper_bound() const { return entry_ending_at(run().end().address()).id(); }

  void append(Id id, Args words);
  void remove(const Entry& entry);

  // Gives back the room for more entries.
  void seal() { bytes_.shrink_to_fit(); }

  void compact(const Mover& mover) { mover.contents(bytes_); }

  // Visits the entries while `visit` returns true. Returns whether it always did.
  bool walk(Direction direction, auto visit) const {
    const char* low = bytes_.data() + first_;
    const char* high = bytes_.data() + bytes_.size();
    const bool forward = direction == Direction::kForward;
    while (low != high) {
      const Entry entry = forward ? entry_at(low) : entry_ending_at(high);
      if (!entry.is_removed() && !visit(entry)) return false;
      forward ? low = entry.end() : high = entry.start_;
    }
    return true;
  }

 private:
  Node(Id base, Bytes bytes) : base_(base), bytes_(bytes) {}

  bool has_fields_of(Args words) const;
  Entry entry_at(const char* start) const;
  Entry entry_ending_at(const char* end) const;
  void skip_removed();

  Id base_;
  Text bytes_;
  uint32_t first_ = 0;  // the offset of the first entry that remains
  uint32_t size_ = 0;
  uint32_t removed_ = 0;
};

}  // namespace keel::stream

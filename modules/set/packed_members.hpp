// A small set of any members: their count and then a run of them in the key's payload or its
// spill, in the order of insertion.
#pragma once

#include "keel/sampling.hpp"
#include "keel/spill.hpp"

namespace keel::set {

// A view, valid until the key changes.
class PackedMembers {
 public:
  using Count = uint16_t;
  static constexpr size_t kMost = UINT16_MAX;

  explicit PackedMembers(Value value) : value_(spill::contents(value)) {}

  size_t size() const { return load<Count>(value_.data()); }
  bool contains(Bytes member) const { return run().find(packed::Element(member)) != run().end(); }

  void for_each(auto visit) const {
    Digits scratch;
    for (const packed::Element element : run()) visit(element.text(scratch));
  }

  uint64_t scan(uint64_t /*cursor*/, auto visit) const { return for_each(visit), 0; }

  void draw(const Draw& draw, auto take) const {
    Digits scratch;
    draw.from(run(), 1, [&](packed::Iterator at) { take((*at).text(scratch)); });
  }

  // Adds a member that is not there, unless there is no room. Returns whether it did.
  static bool append(Key& key, Bytes member) {
    const packed::Element element(member);
    const PackedMembers members(key.value());
    const size_t end = members.value_.size();
    if (members.size() == kMost || end + element.encoded_size() > spill::kMostBytes) return false;
    element.write(spill::splice(key, end, 0, element.encoded_size()));
    PackedMembers(key.value()).add_to_count(1);
    return true;
  }

  // Returns whether the member was there.
  static bool erase(Key& key, Bytes member) {
    const PackedMembers members(key.value());
    const packed::Element element(member);
    const packed::Iterator at = members.run().find(element);
    if (at == members.run().end()) return false;
    members.add_to_count(-1);
    spill::splice(key, sizeof(Count) + members.run().offset_of(at), element.encoded_size(), 0);
    return true;
  }

 private:
  packed::Run run() const { return packed::Run(value_.bytes().substr(sizeof(Count))); }
  void add_to_count(int change) const { store(value_.data(), static_cast<Count>(size() + change)); }

  Value value_;
};

}  // namespace keel::set

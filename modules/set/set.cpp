#include "set.hpp"

#include "keel/owned_args.hpp"

namespace keel::set {
namespace {

MemberTable* copy_to_table(Value value) {
  auto* table = make<MemberTable>();
  with_members(value, [table](const auto& members) {
    table->reserve(members.size());
    members.for_each([table](Bytes member) { table->insert(member); });
  });
  return table;
}

bool is_within(size_t amount, const NumberSetting& threshold) {
  return std::cmp_less_equal(amount, *threshold);
}

}  // namespace

bool Set::insert(Bytes member) {
  if (!exists()) expect(1);
  if (is_table(value())) return table().insert(member);
  if (contains(member)) return false;
  is_packed(value()) ? add_beyond_integers(member) : add_to_integers(member);
  return true;
}

bool Set::erase(Bytes member) {
  if (is_table(value())) return table().erase(member);
  return is_packed(value()) ? PackedMembers::erase(*this, member)
                            : IntegerArray::erase(*this, member);
}

void Set::expect(size_t count, int64_t deadline) {
  create(kTypeOf<Set>, kIntegers16, 0, deadline);
  if (is_within(count, thresholds->integers)) return;
  if (is_within(count, thresholds->entries) && count <= PackedMembers::kMost) {
    pack();
  } else {
    unpack();
    table().reserve(count);
  }
}

void Set::adopt(Value integers, int64_t deadline) {
  const IntegerArray array(integers);
  if (is_within(array.size(), thresholds->integers) && integers.size() <= spill::kMostBytes) {
    put(spill::create(*this, kTypeOf<Set>, integers.form(), integers.size(), deadline),
        integers.bytes());
  } else {
    store(create(kTypeOf<Set>, kTable, sizeof(void*), deadline), copy_to_table(integers));
  }
}

const char* Set::encoding(Value value) {
  if (is_table(value)) return "hashtable";
  return is_packed(value) ? "listpack" : "intset";
}

void Set::digest(Value value, Digest digest) {
  const auto add = [digest](Bytes member) {
    digest.add(member);
    digest.end_sequence();
  };
  with_members(value, [&](const auto& members) { members.for_each(add); });
}

void Set::release(Value value) {
  if (is_table(value)) destroy(value.box<MemberTable>());
  spill::release(value);
}

size_t Set::effort(Value value) { return is_table(value) ? value.box<MemberTable>()->size() : 0; }

void Set::clone(Value value) {
  if (is_table(value)) value.set_box(copy_to_table(value));
  spill::clone(value);
}

size_t Set::memory(Value value, size_t samples) {
  if (!is_table(value)) return spill::memory(value);
  return sizeof(MemberTable) + value.box<MemberTable>()->memory(samples);
}

void Set::compact(Value value, const Mover& mover) {
  if (is_table(value)) mover.box<MemberTable>(value).compact(mover);
  spill::compact(value, mover);
}

// The set is an array of integers, and the member is new.
void Set::add_to_integers(Bytes member) {
  const auto integer = parse_integer(member);
  if (integer && is_within(size() + 1, thresholds->integers) &&
      IntegerArray(value()).has_room_for(*integer)) {
    IntegerArray::insert(*this, *integer);
    return;
  }
  const bool can_pack = !integer && is_within(size() + 1, thresholds->entries);
  can_pack ? pack() : unpack();
  add_beyond_integers(member);
}

// The set is packed or a table, and the member is new.
void Set::add_beyond_integers(Bytes member) {
  if (!is_table(value())) {
    const bool may_pack =
        is_within(size() + 1, thresholds->entries) && is_within(member.size(), thresholds->value);
    if (may_pack && PackedMembers::append(*this, member)) return;
    unpack();
  }
  table().insert(member);
}

// Leaves the array of integers. If they cannot all be packed, the set ends up a table.
void Set::pack() {
  OwnedArgs members;
  for_each([&](Bytes member) { members.add(member); });
  store(spill::resize(*this, kPacked, sizeof(PackedMembers::Count)), PackedMembers::Count{0});
  for (const Bytes member : members.view()) add_beyond_integers(member);
}

void Set::unpack() {
  MemberTable* const table = copy_to_table(value());
  spill::release(value());
  rebox(kTable, table);
}

}  // namespace keel::set

#include "hash.hpp"

#include "keel/owned_args.hpp"

namespace keel::hash {
namespace {

// The most fields that one effect of expiry names.
constexpr size_t kExpiryBatch = 1024;

FieldTable* copy_to_table(Value value) {
  auto* table = make<FieldTable>();
  with_fields(value, [table](const auto& fields) {
    table->reserve(fields.size());
    fields.for_each([table](const Field& field) { table->put(field); });
  });
  return table;
}

bool may_pack(size_t count) {
  return std::cmp_less_equal(count, *Hash::thresholds->entries) && count <= PackedFields::kMost;
}

}  // namespace

std::optional<int64_t> Hash::deadline_of(Bytes name) const {
  Digits scratch;
  const auto field = find(name, scratch);
  return field ? std::optional(field->deadline) : std::nullopt;
}

std::optional<int64_t> Hash::assign(const Field& field) {
  if (!exists()) expect(1);
  if (!is_table(value()) && !can_pack(field)) unpack();
  const auto replaced = is_table(value()) ? table().put(field) : PackedFields::put(*this, field);
  if (!is_table(value()) && !may_pack(stored())) unpack();
  return replaced;
}

bool Hash::put(const Field& field) {
  const auto replaced = assign(field);
  if (!replaced || !is_gone(*replaced)) return !replaced;
  // Whoever replays the command must not find the old field either.
  emit_effect(db(), "HDEL", name(), field.name);
  ++expired_fields;
  return true;
}

void Hash::set_field_deadline(Bytes name, int64_t deadline) {
  if (is_table(value())) {
    table().set_deadline(name, deadline);
  } else {
    Digits scratch;
    assign({name, std::string(PackedFields(value()).find(name, scratch)->value), deadline});
  }
}

bool Hash::erase(Bytes name) {
  if (!contains(name)) return false;
  is_table(value()) ? table().erase(name) : PackedFields::erase(*this, name);
  return true;
}

void Hash::expect(size_t count, int64_t deadline) {
  PackedFields::create(*this, kTypeOf<Hash>, packed::Run(""), 0, deadline);
  if (may_pack(count)) return;
  unpack();
  table().reserve(count);
}

bool Hash::adopt(packed::Run pairs, size_t count, int64_t deadline) {
  Digits scratch;
  const auto is_long = [&](const packed::Element& element) {
    return element.text(scratch).size() > *thresholds->value;
  };
  if (!may_pack(count) || !PackedFields::can_hold(pairs) ||
      std::any_of(pairs.begin(), pairs.end(), is_long)) {
    return false;
  }
  PackedFields::create(*this, kTypeOf<Hash>, pairs, count, deadline);
  return true;
}

const char* Hash::encoding(Value value) {
  if (is_table(value)) return "hashtable";
  return PackedFields(value).is_timed() ? "listpackex" : "listpack";
}

void Hash::digest(Value value, Digest digest) {
  const auto add = [digest](const Field& field) {
    digest.add(field.name);
    digest.add(field.value);
    if (field.deadline != kNever) digest.add(Digits(field.deadline));
    digest.end_sequence();
  };
  with_fields(value, [&](const auto& fields) { fields.for_each(add); });
}

void Hash::release(Value value) {
  if (is_table(value)) destroy(value.box<FieldTable>());
  spill::release(value);
}

size_t Hash::effort(Value value) { return is_table(value) ? value.box<FieldTable>()->size() : 0; }

void Hash::clone(Value value) {
  if (is_table(value)) value.set_box(copy_to_table(value));
  spill::clone(value);
}

size_t Hash::memory(Value value, size_t samples) {
  if (!is_table(value)) return spill::memory(value);
  return sizeof(FieldTable) + value.box<FieldTable>()->memory(samples);
}

void Hash::compact(Value value, const Mover& mover) {
  if (is_table(value)) mover.box<FieldTable>(value).compact(mover);
  spill::compact(value, mover);
}

int64_t Hash::due(Value value) {
  return with_fields(value, [](const auto& fields) { return fields.due(); });
}

void Hash::expire_parts(int64_t now, size_t limit) {
  // A packed hash is too small to hold anyone up.
  if (!is_table(value())) limit = SIZE_MAX;
  size_t count = 0;
  while (count < limit && due(value()) < now) {
    count += expire_batch(now, std::min(limit - count, kExpiryBatch));
  }
  if (count == 0) return;
  expired_fields += count;
  emit_event(kTraits.event_class, "hexpired", KEEL_EVENT_MODIFIES);
  if (!empty()) {
    if (due(value()) >= now || !table().is_all_due_before(now)) return;
    expired_fields += stored();
    emit_effect(db(), "DEL", name());
  }
  remove();
  emit_event(KEEL_CLASS_GENERIC, "del", KEEL_EVENT_MODIFIES);
}

bool Hash::can_pack(const Field& field) const {
  return std::max(field.name.size(), field.value.size()) <= *thresholds->value &&
         PackedFields(value()).has_room_for(field);
}

void Hash::unpack() {
  FieldTable* const table = copy_to_table(value());
  spill::release(value());
  rebox(kTable, table);
}

// Removes fields whose deadline is before `now`, emits that as one effect, and counts them.
size_t Hash::expire_batch(int64_t now, size_t limit) {
  OwnedArgs effect{"HDEL", name()};
  const auto names = [&] { return effect.view().from(2); };
  if (is_table(value())) {
    while (names().size() < limit && table().due() < now) {
      effect.add(table().name_due());
      table().erase(names().back());
    }
  } else {
    PackedFields(value()).for_each([&](const Field& field) {
      if (names().size() < limit && field.deadline < now) effect.add(field.name);
    });
    for (const Bytes field : names()) PackedFields::erase(*this, field);
    PackedFields::tighten_due(*this);
  }
  if (!names().empty()) emit_effect(db(), effect.view());
  return names().size();
}

}  // namespace keel::hash

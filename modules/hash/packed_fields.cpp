#include "packed_fields.hpp"

#include <span>

namespace keel::hash {
namespace {

using packed::Element;

Element from_deadline(int64_t deadline) { return Element(deadline == kNever ? 0 : deadline); }

}  // namespace

size_t PackedFields::count_gone() const {
  size_t count = 0;
  if (is_gone(due())) for_each([&](const Field& field) { count += is_gone(field.deadline); });
  return count;
}

int64_t PackedFields::earliest_deadline() const {
  int64_t earliest = kNever;
  for_each([&](const Field& field) { earliest = std::min(earliest, field.deadline); });
  return earliest;
}

bool PackedFields::has_room_for(const Field& field) const {
  size_t needed = field.name.size() + field.value.size() + 3 * packed::kElementOverhead;
  if (field.deadline != kNever && !is_timed()) {
    needed += sizeof(int64_t) + size() * from_deadline(kNever).encoded_size();
  }
  return value_.size() + needed <= spill::kMostBytes;
}

void PackedFields::create(Key& key, const keel_type& type, packed::Run pairs, size_t count,
                          int64_t deadline) {
  char* const payload =
      spill::create(key, type, kPairs, sizeof(Count) + pairs.bytes().size(), deadline);
  store(payload, static_cast<Count>(count));
  keel::put(payload + sizeof(Count), pairs.bytes());
}

std::optional<int64_t> PackedFields::put(Key& key, const Field& field) {
  if (field.deadline != kNever && !PackedFields(key.value()).is_timed()) add_deadlines(key);

  const PackedFields fields(key.value());
  const packed::Iterator at = fields.locate(field.name);
  std::optional<int64_t> replaced;
  size_t old_size = 0;
  if (at == fields.run().end()) {
    fields.set_size(fields.size() + 1);
  } else {
    replaced = fields.deadline_at(at);
    old_size = std::next(at, fields.stride()).address() - at.address();
  }
  if (field.deadline < fields.due()) fields.set_due(field.deadline);

  const std::array all{Element(field.name), Element(field.value), from_deadline(field.deadline)};
  const std::span elements(all.data(), fields.stride());
  size_t new_size = 0;
  for (const Element& element : elements) new_size += element.encoded_size();
  char* out = spill::splice(key, fields.offset_of(at), old_size, new_size);
  for (const Element& element : elements) out = element.write(out);
  return replaced;
}

void PackedFields::erase(Key& key, Bytes name) {
  const PackedFields fields(key.value());
  const packed::Iterator at = fields.locate(name);
  fields.set_size(fields.size() - 1);
  spill::splice(key, fields.offset_of(at), std::next(at, fields.stride()).address() - at.address(),
                0);
}

void PackedFields::tighten_due(Key& key) {
  const PackedFields fields(key.value());
  if (fields.is_timed()) fields.set_due(fields.earliest_deadline());
}

// Turns pairs into triples.
void PackedFields::add_deadlines(Key& key) {
  const size_t count = PackedFields(key.value()).size();
  const std::string copy(PackedFields(key.value()).run().bytes());
  const packed::Run pairs(copy);
  const Element none = from_deadline(kNever);

  char* const start = spill::resize(
      key, kTriples, sizeof(Count) + sizeof(int64_t) + copy.size() + count * none.encoded_size());
  const PackedFields triples(key.value());
  triples.set_due(kNever);
  char* out = start + triples.header_size();
  for (packed::Iterator at = pairs.begin(); at != pairs.end();) {
    const char* const pair = at.address();
    std::advance(at, 2);
    out = none.write(keel::put(out, Bytes(pair, at.address())));
  }
}

}  // namespace keel::hash

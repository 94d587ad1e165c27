#include "stream.hpp"

#include <algorithm>

namespace keel::stream {

void Log::append(Id id, Args words, NodeLimits limits) {
  entries.append(id, words, limits);
  last_id = id;
  entries_added = incremented(entries_added);
}

bool Log::remove(Id id) {
  if (!entries.remove(id)) return false;
  max_removed_id = std::max(max_removed_id, id);
  return true;
}

Group* Log::group(Bytes name) { return const_cast<Group*>(std::as_const(*this).group(name)); }

const Group* Log::group(Bytes name) const {
  const auto found = groups.find(name);
  return found != groups.end() ? &found->second : nullptr;
}

Group* Log::add_group(Bytes name, Cursor start) {
  const auto [place, is_new] = groups.try_emplace(Text(name), start);
  return is_new ? &place->second : nullptr;
}

int64_t Log::rank(Id id) const {
  if (entries_added == 0) return 0;
  if (id > last_id) return kUnknown;
  if (id == last_id || entries.empty()) return entries_added;
  const Id first = first_id();
  if (id > first || may_have_gap_from(first)) return kUnknown;
  const int64_t gone = entries_added - static_cast<int64_t>(entries.size());
  return id == first ? gone + 1 : gone;
}

void Log::advance(Cursor& cursor, Id id) const {
  const bool can_count = cursor.entries_read != kUnknown && !may_have_gap_from(id);
  cursor = {id, can_count ? incremented(cursor.entries_read) : rank(id)};
}

std::optional<int64_t> Log::lag(const Cursor& cursor) const {
  if (entries_added == 0) return 0;
  const bool can_count = cursor.entries_read != kUnknown && !may_have_gap_from(cursor.last_id);
  const int64_t read = can_count ? cursor.entries_read : rank(cursor.last_id);
  if (read == kUnknown) return std::nullopt;
  return entries_added - read;
}

bool Log::may_have_gap_from(Id id) const {
  return max_removed_id >= id && !entries.empty() && max_removed_id >= first_id();
}

void Stream::initialize(int64_t deadline) {
  store(create(kTypeOf<Stream>, kBoxed, sizeof(Log*), deadline), make<Log>());
}

// Times and counts of deliveries are left out: a Redis primary does not pass all of them on.
void Stream::digest(Value value, Digest digest) {
  const Log& log = *value.box<Log>();
  digest.add(IdText(log.last_id));
  log.entries.walk({}, Direction::kForward, SIZE_MAX, [&](const Entry& entry) {
    digest.add(IdText(entry.id()));
    entry.for_each_word([&](Bytes word) { digest.add(word); });
  });
  for (const auto& [name, group] : log.groups) {
    digest.add(name);
    digest.add(IdText(group.cursor.last_id));
    for (const auto& [id, delivery] : group.pending()) {
      digest.add(IdText(id));
      digest.add(delivery.owner->name);
    }
  }
}

size_t Stream::effort(Value value) {
  const Log& log = *value.box<Log>();
  size_t blocks = 1 + 2 * log.entries.nodes().size();
  for (const auto& [name, group] : log.groups) {
    blocks += 1 + group.consumers().size() + 2 * group.pending().size();
  }
  return blocks;
}

size_t Stream::memory(Value value, size_t samples) {
  const Log& log = *value.box<Log>();
  const auto measure_node = [](Id /*base*/, const Node& node) { return node.memory(); };
  const auto measure_group = [samples](const Text& name, const Group& group) {
    return name.size() + group.memory(samples);
  };
  return sizeof log + memory_of(log.entries.nodes(), samples, measure_node) +
         memory_of(log.groups, samples, measure_group);
}

}  // namespace keel::stream

#include "compaction.hpp"

#include "stream.hpp"

namespace keel::stream {
namespace {

// The names follow it in a cursor.
struct Header {
  Id id;
  size_t group_size;
  size_t stage;
};

// Each pending entry points to its consumer, and they are all mended in one go. A consumer that has
// more than this stays where it is.
constexpr size_t kMostToMend = 1024;

}  // namespace

Bookmark Bookmark::of(Bytes cursor) {
  if (cursor.size() < sizeof(Header)) return {};
  const auto header = load<Header>(cursor.data());
  const Bytes names = cursor.substr(sizeof header);
  const Bytes group = names.substr(0, header.group_size);
  return {static_cast<Stage>(header.stage), header.id, Text(group),
          Text(names.substr(group.size()))};
}

std::string Bookmark::to_cursor() const {
  std::string cursor(sizeof(Header), 0);
  store(cursor.data(), Header{id, group.size(), stage});
  return cursor.append(group).append(consumer);
}

bool Entries::compact(Bookmark& at, const Mover& mover) {
  return walk_from(nodes_, at.id, mover, [&](auto& place) {
    place = move_element(nodes_, place, mover);
    place->second.compact(mover);
    return true;
  });
}

bool Group::compact(Bookmark& at, const Mover& mover) {
  const auto move_consumer = [&](auto& place) {
    const Consumer* const before = &place->second;
    if (before->pending.size() <= kMostToMend) place = move_element(consumers_, place, mover);
    if (&place->second != before) link(place->first, place->second);
    return true;
  };
  const auto move_delivery = [&](auto& place) {
    place = move_element(pending_, place, mover);
    Set<Id>& owned = place->second.owner->pending;
    move_element(owned, owned.find(place->first), mover);
    return true;
  };
  if (at.stage == Bookmark::kConsumers) {
    if (!walk_from(consumers_, at.consumer, mover, move_consumer)) return false;
    at.stage = Bookmark::kPending;
  }
  if (!walk_from(pending_, at.id, mover, move_delivery)) return false;
  at.stage = Bookmark::kConsumers;
  return true;
}

void Stream::compact(Value value, const Mover& mover) {
  Log& log = mover.box<Log>(value);
  Bookmark at = Bookmark::of(mover.cursor());
  const auto move_group = [&](auto& place) {
    place = move_element(log.groups, place, mover);
    return place->second.compact(at, mover);
  };
  if (at.stage == Bookmark::kEntries && log.entries.compact(at, mover)) {
    at.stage = Bookmark::kConsumers;
  }
  if (at.stage == Bookmark::kEntries || !walk_from(log.groups, at.group, mover, move_group)) {
    mover.pause_at(at.to_cursor());
  }
}

}  // namespace keel::stream

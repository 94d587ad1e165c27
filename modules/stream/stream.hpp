// A stream: entries in the order of their ids, and the groups that read them. Unlike other
// collections it stays when it is empty, since it remembers its last id.
#pragma once

#include "entries.hpp"
#include "group.hpp"
#include "keel/type.hpp"

namespace keel::stream {

// What the key points to.
struct Log {
  // The id is past `last_id`.
  void append(Id id, Args words, NodeLimits limits);

  // Returns whether there was such an entry.
  bool remove(Id id);

  // kLowestId if there is no entry.
  Id first_id() const { return entries.empty() ? kLowestId : entries.first()->id(); }

  // These two return null if there is none.
  Group* group(Bytes name);
  const Group* group(Bytes name) const;

  // Returns null if the name is taken.
  Group* add_group(Bytes name, Cursor start);

  // How many of the entries ever added lie up to this id; kUnknown where only counting could tell.
  int64_t rank(Id id) const;

  // Moves a cursor on to the entry that follows it.
  void advance(Cursor& cursor, Id id) const;

  // How many entries lie ahead of a cursor, unless removals make that unknown.
  std::optional<int64_t> lag(const Cursor& cursor) const;

  Entries entries;
  Id last_id;         // no entry is past it, and each new one is
  Id max_removed_id;  // of the entries that were removed other than by trimming
  int64_t entries_added = 0;
  Map<Text, Group> groups;

 private:
  bool may_have_gap_from(Id id) const;
};

class Stream : public Key {
 public:
  static constexpr TypeTraits kTraits{.name = "stream", .event_class = 't'};

  explicit Stream(const Key& key) : Key(key) {}

  // The key exists.
  Log& log() { return *value().box<Log>(); }
  const Log& log() const { return *value().box<Log>(); }

  // Null if the key or the group does not exist.
  Group* group(Bytes name) { return exists() ? log().group(name) : nullptr; }
  const Group* group(Bytes name) const { return exists() ? log().group(name) : nullptr; }

  void initialize(int64_t deadline = kNever);

  // Announces a change that leaves the entries as they are. As in Redis, it breaks no watch.
  void announce(const char* event) const {
    emit_event(kTraits.event_class, event, KEEL_EVENT_BY_COMMAND, 1);
  }

  static const char* encoding(Value /*value*/) { return "stream"; }
  static void digest(Value value, Digest digest);
  static void release(Value value) { destroy(value.box<Log>()); }
  static size_t effort(Value value);
  static void clone(Value value) { value.set_box(make<Log>(*value.box<Log>())); }
  static size_t memory(Value value, size_t samples);
  static void compact(Value value, const Mover& mover);
};

}  // namespace keel::stream

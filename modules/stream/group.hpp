// A consumer group: how far it has read, and which consumer has yet to acknowledge which entry.
#pragma once

#include "compaction.hpp"
#include "id.hpp"
#include "storage.hpp"

namespace keel::stream {

// A count or a time that is not known, as commands and snapshots spell it.
inline constexpr int64_t kUnknown = -1;

// Clients can set counts to anything, so they stop at the largest that a command takes.
constexpr int64_t incremented(int64_t count) { return count < INT64_MAX ? count + 1 : count; }

// Never negative, though the clock may have been set back.
constexpr int64_t elapsed(int64_t since, int64_t now) { return now > since ? now - since : 0; }

struct Consumer {
  Bytes name;                      // borrowed from its group
  int64_t seen_time = 0;           // when it last tried to read or claim
  int64_t active_time = kUnknown;  // when that last left it with an entry
  Set<Id> pending;                 // kept by its group
};

struct Delivery {
  Consumer* owner = nullptr;
  int64_t time = 0;  // of the latest one
  int64_t count = 0;
};

struct Cursor {
  Id last_id;
  int64_t entries_read = kUnknown;  // of all that were ever added, how many lie up to there
};

class Group {
 public:
  using Consumers = Map<Text, Consumer>;
  using Pending = Map<Id, Delivery>;

  explicit Group(Cursor start) : cursor(start) {}
  Group(const Group& other);
  Group(Group&&) noexcept = default;
  Group& operator=(const Group&) = delete;

  const Consumers& consumers() const { return consumers_; }
  const Pending& pending() const { return pending_; }

  // These two return null if there is none.
  Consumer* consumer(Bytes name);
  const Consumer* consumer(Bytes name) const;

  // Returns null if the name is taken.
  Consumer* add_consumer(Bytes name, int64_t now);

  // Its pending entries go with it.
  void remove_consumer(const Consumer& consumer);

  // Makes the entry pending, in place of any earlier delivery. The owner is of this group.
  void assign(Id id, const Delivery& delivery);

  // Returns whether the entry was pending.
  bool acknowledge(Id id);

  size_t memory(size_t samples) const;

  // Moves blocks from the bookmark on, and returns whether it got to the end.
  bool compact(Bookmark& at, const Mover& mover);

  Cursor cursor;

 private:
  // Mends what points to a consumer, or from it, that has got a new address.
  void link(Bytes name, Consumer& consumer);

  Consumers consumers_;
  Pending pending_;
};

}  // namespace keel::stream

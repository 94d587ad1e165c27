#include "watches.hpp"

#include <algorithm>

namespace keel::transactions {

WatchedKeys::Entry& WatchedKeys::acquire(int db, Bytes name) {
  if (databases_.empty()) listener_.arm();
  Entry& entry = databases_[db].find_or_add(name);
  entry.db = db;
  ++entry.watchers;
  refresh(entry);
  return entry;
}

void WatchedKeys::release(Entry& entry) {
  if (--entry.watchers > 0) return;
  const auto database = databases_.find(entry.db);
  database->second.erase(entry);
  if (database->second.empty()) databases_.erase(database);
  if (databases_.empty()) listener_.arm(false);
}

void WatchedKeys::refresh(Entry& entry) {
  const bool exists = Key(entry.db, entry.key(), KEEL_OPEN_NO_TOUCH).exists();
  if (exists != entry.exists) replace(entry, exists);
}

// A key that is missing before and after has not changed, as when an expired one is at last
// removed.
void WatchedKeys::replace(Entry& entry, bool exists) {
  if (entry.exists || exists) ++entry.changes;
  entry.exists = exists;
}

void WatchedKeys::on_change(const keel_key_event& event) {
  if ((event.flags & KEEL_EVENT_MODIFIES) == 0) return;
  const Key key(*event.key);
  const auto database = databases_.find(key.db());
  if (database == databases_.end()) return;
  if (Entry* entry = database->second.find(key.name())) replace(*entry, key.exists());
}

void WatchedKeys::on_flush(int db) {
  for (const auto& [number, entries] : databases_) {
    if (db != number && db != KEEL_ALL_DATABASES) continue;
    entries.for_each([](Entry& entry) { replace(entry, false); });
  }
}

void WatchedKeys::on_swap(int db, int other) {
  const auto database = databases_.find(db);
  if (database == databases_.end()) return;
  database->second.for_each([other](Entry& entry) {
    const Key incoming(other, entry.key(), KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH);
    replace(entry, incoming.exists() && !has_passed(incoming.deadline()));
  });
}

void Watches::add(WatchedKeys& keys, int db, Bytes name) {
  constexpr size_t kNodeBytes = 48;
  WatchedKeys::Entry& entry = keys.acquire(db, name);
  if (changes_seen_.try_emplace(&entry, entry.changes).second) {
    memory_ += kNodeBytes + sizeof entry + name.size();
  } else {
    keys.release(entry);
  }
}

void Watches::clear(WatchedKeys& keys) {
  for (const auto& [entry, changes] : changes_seen_) keys.release(*entry);
  *this = {};
}

void Watches::refresh() const {
  for (const auto& [entry, changes] : changes_seen_) WatchedKeys::refresh(*entry);
}

bool Watches::are_broken() const {
  return std::ranges::any_of(changes_seen_,
                             [](const auto& seen) { return seen.first->changes != seen.second; });
}

}  // namespace keel::transactions

// WATCH. Each watched key counts its changes and each watcher remembers the count that it saw, so
// a write costs the same however many clients watch the key.
#pragma once

#include <map>

#include "keel/containers/name_map.hpp"
#include "keel/hooks.hpp"

namespace keel::transactions {

// The keys that anybody watches.
class WatchedKeys {
 public:
  struct State {
    int db = 0;
    bool exists = false;  // a key past its deadline does not
    size_t watchers = 0;
    uint64_t changes = 0;
  };
  using Entry = NameMap<State>::Entry;

  KeyListener& listener() { return listener_; }

  // The entry stays until it has been released as often as it was acquired.
  Entry& acquire(int db, Bytes name);
  void release(Entry& entry);

  // Counts the changes that no event has told of: a deadline has passed, or data was loaded.
  static void refresh(Entry& entry);

 private:
  static void replace(Entry& entry, bool exists);

  void on_change(const keel_key_event& event);
  void on_flush(int db);
  void on_swap(int db, int other);

  std::map<int, NameMap<State>> databases_;  // none of them is empty
  KeyListener listener_{{.key_changed = [this](const keel_key_event* event) { on_change(*event); },
                         .flushing = [this](int db) { on_flush(db); },
                         .swapping =
                             [this](int first, int second) {
                               on_swap(first, second);
                               on_swap(second, first);
                             }}};
};

// The keys that one client watches.
class Watches {
 public:
  void add(WatchedKeys& keys, int db, Bytes name);
  void clear(WatchedKeys& keys);

  void refresh() const;
  bool are_broken() const;

  size_t memory() const { return memory_; }

 private:
  std::map<WatchedKeys::Entry*, uint64_t> changes_seen_;
  size_t memory_ = 0;
};

}  // namespace keel::transactions

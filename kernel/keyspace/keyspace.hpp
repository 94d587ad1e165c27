// The databases, and the operations of abi/keyspace.h and abi/events.h on them.
#pragma once

#include "dispatch/effects.hpp"
#include "dispatch/hooks.hpp"
#include "dispatch/situation.hpp"
#include "keel/abi/events.h"
#include "keel/setting.hpp"
#include "keyspace/prefetcher.hpp"
#include "keyspace/reclaimer.hpp"
#include "loop/clock.hpp"

namespace keel::kernel {

class Keyspace {
 public:
  Keyspace(const Clock& clock, const Situation& situation, const Hooks& hooks, Effects& effects,
           Poller& poller);

  NumberSetting& databases_setting() { return database_count_; }
  void start() { databases_.resize(1 + *database_count_); }

  // Frees every value, so that the modules of their types can go.
  void clear();

  Types& types() { return types_; }
  Reclaimer& reclaimer() { return reclaimer_; }
  Prefetcher& prefetcher() { return prefetcher_; }
  int size() const { return static_cast<int>(databases_.size()) - 1; }
  Database& database(int db) { return databases_[1 + db]; }
  const Database& database(int db) const { return databases_[1 + db]; }

  void open(int db, Bytes name, uint32_t flags, keel_key& key);
  void create(keel_key& key, const keel_type* type, uint8_t form, size_t size, int64_t deadline);
  void resize(keel_key& key, uint8_t form, size_t size);
  void set_deadline(keel_key& key, int64_t deadline);
  static void set_stamp(keel_key& key, uint32_t stamp) { entry_of(key)->set_stamp(stamp); }
  void remove(keel_key& key, bool at_once);
  void move(keel_key& from, keel_key& to);
  void copy(const keel_key& from, keel_key& to);
  static size_t memory(const keel_key& key, size_t samples);
  bool sample(int db, bool with_deadline, keel_key& key);
  void flush(int db, bool in_background);
  void swap(int first, int second);
  Result<> divide(int db, size_t partitions, Database::PartitionOf partition_of);

  // Opens an entry that is at hand, with no side effect. The name is the entry's own.
  keel_key view(int db, Entry* entry) const;

  bool has_passed(int64_t deadline) const {
    return deadline < clock_.now() && !situation_.is_replaying();
  }

  // Removes a key that is past its deadline, with its event and its effect.
  void expire(keel_key& key);

  void changed(const keel_key& key, char event_class, const char* name, uint32_t flags,
               uint64_t count);

  struct Counts {
    uint64_t hits = 0;
    uint64_t misses = 0;
    uint64_t expired = 0;
  };
  const Counts& counts() const { return counts_; }
  void reset_counts();

 private:
  static Entry* entry_of(const keel_key& key) { return static_cast<Entry*>(key.entry); }

  void attach(keel_key& key, Entry* entry) const;
  static void detach(keel_key& key);
  void expire_on_access(keel_key& key);
  void touch(Entry& entry) const;
  uint32_t first_stamp() const;
  void transplant(const keel_key& from, keel_key& to);
  void relocate(keel_key& key, uint8_t form, size_t size, int64_t deadline);
  void note_due_parts(const keel_key& key);
  void announce(const keel_key& key, char event_class, const char* name, uint32_t flags) const;

  const Clock& clock_;
  const Situation& situation_;
  const Hooks& hooks_;
  Effects& effects_;
  std::vector<Database> databases_ = std::vector<Database>(1);  // the first is for staging
  Counts counts_;
  Types types_;
  Reclaimer reclaimer_;
  NumberSetting database_count_;
  Prefetcher prefetcher_;
};

}  // namespace keel::kernel

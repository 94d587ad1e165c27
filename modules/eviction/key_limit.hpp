// Keeps the used memory within maxmemory by evicting keys, a slice of time at a time.
#pragma once

#include <optional>

#include "keel/loop.hpp"
#include "transient_memory.hpp"
#include "victims.hpp"

namespace keel::eviction {

class KeyLimit {
 public:
  KeyLimit(const Stamps& stamps, TransientMemory& transient)
      : victims_(stamps), transient_(transient) {}

  void describe(Manifest& manifest);

  // A limit of 0 is none. Evicts nothing yet, since a unit may be running.
  void configure(size_t limit, const Policy& policy);

  // Evicts for one slice, and leaves what remains to a timer. Only between units.
  //
  // A caller that is about to add data also pays for all that has been added since the work fell
  // behind, however long that takes. Writers could otherwise outrun the slices without bound.
  void make_room(bool will_add);

  // Whether the last `make_room` left the memory over the limit, with no key that it may evict.
  bool is_full() const { return is_full_; }

  // An estimate of all that evictions have freed since the start.
  uint64_t bytes_freed() const { return bytes_freed_; }

  void upkeep();

 private:
  size_t excess() const;
  size_t evict_slice(size_t wanted, size_t at_least);
  size_t evict(const Victim& victim);
  void note_excess(bool is_exceeded);
  void write_memory(Fields fields);
  void write_stats(Fields fields) const;
  void reset_stats();

  size_t limit_ = 0;
  Policy policy_;
  Victims victims_;
  TransientMemory& transient_;

  bool is_full_ = false;
  bool has_run_dry_ = false;       // the last slice found no key to evict
  std::optional<size_t> backlog_;  // the excess at which the slices fell behind
  Timer next_slice_{[this] { make_room(false); }};

  uint64_t bytes_freed_ = 0;
  uint64_t evicted_keys_ = 0;
  std::optional<int64_t> exceeded_since_;  // in uptime
  int64_t exceeded_before_ = 0;            // milliseconds, in spells that have ended

  NumberSetting tenacity_{{.name = "maxmemory-eviction-tenacity",
                           .initial = "10",
                           .summary = "How long eviction may hold up a command, from 0 to 100.",
                           .maximum = 100}};

  InfoSource memory_info_{{.section = "Memory", .write = [this](Fields to) { write_memory(to); }}};
  InfoSource stats_info_{{.section = "Stats",
                          .write = [this](Fields to) { write_stats(to); },
                          .reset = [this] { reset_stats(); }}};
};

}  // namespace keel::eviction

// Frees what has left the keyspace: small values at once, big ones on a thread of their own,
// which takes them apart and hands their blocks back.
#pragma once

#include <atomic>

#include "keel/loop.hpp"
#include "keyspace/database.hpp"
#include "keyspace/types.hpp"
#include "loop/worker.hpp"
#include "memory/hand_back.hpp"

namespace keel::kernel {

class Reclaimer {
 public:
  Reclaimer(const Types& types, Poller& poller) : types_(types), worker_(poller) {}

  void dispose(Entry* entry, bool at_once);
  void dispose(Database database, bool at_once);

  // Waits until all is freed.
  void finish();

  // An estimate, which holds each value in full until the last of it is freed.
  size_t pending_bytes() const { return pending_bytes_; }

  // Counts of keys.
  size_t pending() const { return pending_; }
  size_t freed_in_background() const { return freed_; }
  void reset_counts() { freed_ = 0; }

 private:
  bool is_small(const Entry& entry) const;
  size_t estimate(const Entry& entry) const;
  size_t estimate(const Database& database) const;
  void in_background(size_t keys, size_t bytes, std::function<void()> work);
  void free_slice();

  const Types& types_;
  std::atomic<size_t> pending_ = 0;
  std::atomic<size_t> pending_bytes_ = 0;
  std::atomic<size_t> freed_ = 0;
  HandBack hand_back_;
  Timer next_slice_{[this] { free_slice(); }};
  Worker worker_;
};

}  // namespace keel::kernel

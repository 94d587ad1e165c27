// What most parts of the module work with.
#pragma once

#include "history.hpp"
#include "keel/abi/peers.h"
#include "settings.hpp"

namespace keel::replication {

// For INFO.
struct Counts {
  uint64_t full_syncs = 0;
  uint64_t partial_syncs = 0;
  uint64_t denied_partial_syncs = 0;
  uint64_t bytes_received = 0;
  uint64_t bytes_sent = 0;
  uint64_t failed_commands = 0;  // of the primary
};

struct Context {
  explicit Context(std::function<Result<>()> guards_changed)
      : settings(std::move(guards_changed)) {}

  Settings settings;
  History history;
  Counts counts;
  const keel_peers_api* peers = nullptr;
};

}  // namespace keel::replication

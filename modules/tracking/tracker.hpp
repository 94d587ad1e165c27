// A client that caches keys, and how it is told to drop them.
#pragma once

#include <optional>
#include <set>
#include <span>
#include <string>

#include "keel/bytes.hpp"
#include "keel/client_slot.hpp"

namespace keel::tracking {

// Stands for no client where an id is expected.
inline constexpr uint64_t kNobody = 0;

enum class Mode : uint8_t {
  kEveryRead,
  kOptIn,      // only the reads after CLIENT CACHING YES
  kOptOut,     // all reads but those after CLIENT CACHING NO
  kBroadcast,  // all keys with some prefixes, read or not
};

using Prefixes = std::set<std::string, std::less<>>;

// The news that cached keys are void, encoded once for any number of trackers.
class Invalidation {
 public:
  static Invalidation of_everything() { return {}; }
  static Invalidation of(std::span<const Bytes> keys);

  // The value that names the keys: an array, or null for all.
  Bytes value(int protocol) const;

 private:
  std::string keys_;
};

struct Tracker {
  keel_client* client = nullptr;
  Mode mode = Mode::kEveryRead;
  uint64_t redirect = kNobody;
  bool skips_own_writes = false;
  bool has_opted = false;  // CLIENT CACHING applies to the next command
  bool has_lost_redirect = false;
  Prefixes prefixes;
  size_t prefix_memory = 0;

  // The tracker of a connected client, or null.
  static Tracker* of(uint64_t id);

  bool caches_next_read() const { return mode == Mode::kOptIn ? has_opted : !has_opted; }
  bool ignores(uint64_t writer) const { return skips_own_writes && writer == client->id; }

  void tell(const Invalidation& invalidation);
};

using Slot = ClientSlot<Tracker>;

}  // namespace keel::tracking

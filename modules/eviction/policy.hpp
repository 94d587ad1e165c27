// The values of maxmemory-policy: which keys may be evicted, and in what order.
#pragma once

#include <array>
#include <cstdint>

#include "keel/bytes.hpp"

namespace keel::eviction {

enum class Scope : uint8_t { kNoKeys, kKeysWithDeadline, kAllKeys };
enum class Order : uint8_t { kRandom, kLeastRecent, kLeastFrequent, kSoonestDeadline };

struct Policy {
  Bytes name;
  Scope scope = Scope::kNoKeys;
  Order order = Order::kRandom;
};

// The two lists have the same order.
inline constexpr const char* kPolicyNames =
    "volatile-lru volatile-lfu volatile-random volatile-ttl allkeys-lru allkeys-lfu allkeys-random "
    "noeviction";

inline constexpr std::array kPolicies{
    Policy{"volatile-lru", Scope::kKeysWithDeadline, Order::kLeastRecent},
    Policy{"volatile-lfu", Scope::kKeysWithDeadline, Order::kLeastFrequent},
    Policy{"volatile-random", Scope::kKeysWithDeadline, Order::kRandom},
    Policy{"volatile-ttl", Scope::kKeysWithDeadline, Order::kSoonestDeadline},
    Policy{"allkeys-lru", Scope::kAllKeys, Order::kLeastRecent},
    Policy{"allkeys-lfu", Scope::kAllKeys, Order::kLeastFrequent},
    Policy{"allkeys-random", Scope::kAllKeys, Order::kRandom},
    Policy{"noeviction", Scope::kNoKeys, Order::kRandom},
};

}  // namespace keel::eviction

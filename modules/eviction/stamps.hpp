// What the keys' access stamps say. Under an LFU policy a stamp is
//
//   the minute of the last access (16 bits) | a logarithmic count of accesses (8 bits)
//
// Under any other it is the kernel's own, the second of the last access, which costs no call.
#pragma once

#include <optional>

#include "keel/hooks.hpp"
#include "keel/module.hpp"
#include "keel/services/usage.h"
#include "keel/setting.hpp"
#include "policy.hpp"

namespace keel::eviction {

class Stamps {
 public:
  void describe(Manifest& manifest);

  // Stamps that were made for another order stay as they are until their keys are used.
  void serve(Order order);

  // Of two keys, the one with the lower rank is evicted first. Ranks that were taken at different
  // times can be compared.
  int64_t rank(const keel_key& key, int64_t now) const;

  // As in services/usage.h.
  keel_usage_kind kind() const;
  uint64_t measure(uint32_t stamp) const;
  std::optional<uint32_t> stamp_for(keel_usage_kind kind, uint64_t measure) const;

 private:
  bool counts_accesses() const { return order_ == Order::kLeastFrequent; }
  uint32_t frequency(uint32_t stamp, int64_t now) const;
  uint32_t count_access(uint32_t stamp) const;
  Result<> object_idletime(Call& call) const;
  Result<> object_freq(Call& call) const;

  Order order_ = Order::kRandom;

  NumberSetting log_factor_{{.name = "lfu-log-factor",
                             .initial = "10",
                             .summary = "The higher, the more accesses it takes to raise a count.",
                             .maximum = INT32_MAX}};
  NumberSetting decay_time_{{.name = "lfu-decay-time",
                             .initial = "1",
                             .summary = "Idle minutes that lower a count by one; 0 for never.",
                             .maximum = INT32_MAX}};

  static uint32_t first_stamp();
  Stamper stamper_{
      {.created = first_stamp, .touched = [this](uint32_t stamp) { return count_access(stamp); }}};
};

}  // namespace keel::eviction

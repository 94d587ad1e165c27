// In a cluster, keeps a program to one slot: that of its declared keys, or else of the first key
// that it uses.
#pragma once

#include "keel/command.hpp"
#include "keel/services/slots.h"

namespace keel::scripting {

class SlotFence {
 public:
  explicit SlotFence(Args declared_keys) {
    if (!declared_keys.empty()) slot_ = slot_of(declared_keys[0]);
  }

  Result<> admit(const keel_command_info* command, Args args) {
    bool is_inside = true;
    for_each_key_argument(command, args, [&](Bytes key, uint32_t /*flags*/) {
      const uint32_t slot = slot_of(key);
      if (!slot_) slot_ = slot;
      is_inside &= slot == slot_;
    });
    if (is_inside) return {};
    return fail("ERR Script attempted to access keys that do not hash to the same slot");
  }

 private:
  uint32_t slot_of(Bytes key) const { return slots_ != nullptr ? slots_->slot_of(to_abi(key)) : 0; }

  const keel_slots_service* slots_ = find_table<keel_slots_service>(KEEL_SLOTS_SERVICE);
  std::optional<uint32_t> slot_;
};

}  // namespace keel::scripting

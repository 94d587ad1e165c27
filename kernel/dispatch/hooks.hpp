// The hooks of abi/hooks.h that modules have offered, and which of them are armed.
#pragma once

#include <array>
#include <bit>

#include "keel/abi/effects.h"
#include "keel/abi/events.h"
#include "keel/abi/hooks.h"
#include "keel/result.hpp"

namespace keel::kernel {

// Hooks of one kind. Each is a bit, so that all that apply to a call are found with a few masks,
// and run from the lowest bit up.
template <class Table>
class HookSet {
 public:
  static constexpr size_t kCapacity = 64;

  uint64_t armed() const { return armed_; }
  bool any() const { return armed_ != 0; }
  uint64_t present() const { return present_; }

  // The bit of a hook, or 0 if it is not in this set.
  uint64_t bit_of(const void* hook) const {
    for (uint64_t left = present_; left != 0; left &= left - 1) {
      if (&first_of(left) == hook) return left & -left;
    }
    return 0;
  }

  const Table& first_of(uint64_t mask) const { return *tables_[std::countr_zero(mask)]; }

  // Calls a member of each hook in `mask`, if the hook has it.
  template <class Function, class... Arguments>
  void call(uint64_t mask, Function Table::* member, Arguments... arguments) const {
    for (; mask != 0; mask &= mask - 1) {
      const Table& table = first_of(mask);
      if (table.*member != nullptr) (table.*member)(table.context, arguments...);
    }
  }

  template <class Function, class... Arguments>
  void call(Function Table::* member, Arguments... arguments) const {
    call(armed_, member, arguments...);
  }

  // Takes the lowest free bit among those `allowed`; returns false if there is none.
  bool add(const Table& table, uint64_t allowed = UINT64_MAX) {
    const uint64_t free = allowed & ~present_;
    if (free == 0) return false;
    tables_[std::countr_zero(free)] = &table;
    present_ |= free & -free;
    return true;
  }

  void remove(const void* hook) {
    arm(hook, false);
    present_ &= ~bit_of(hook);
  }

  void arm(const void* hook, bool armed) {
    armed_ = armed ? armed_ | bit_of(hook) : armed_ & ~bit_of(hook);
  }

 private:
  uint64_t armed_ = 0;
  uint64_t present_ = 0;
  std::array<const Table*, kCapacity> tables_{};
};

// The gates and observers that are armed for one client.
struct ClientHooks {
  uint64_t gates = 0;
  uint64_t observers = 0;
};

class Hooks {
 public:
  const HookSet<keel_gate>& gates() const { return gates_; }
  const HookSet<keel_observer>& observers() const { return observers_; }
  const HookSet<keel_key_listener>& key_listeners() const { return key_listeners_; }
  const HookSet<keel_effect_subscriber>& effect_subscribers() const { return effect_subscribers_; }
  const keel_stamper* stamper() const {
    return stampers_.any() ? &stampers_.first_of(stampers_.armed()) : nullptr;
  }

  Result<> add(const keel_gate& gate);
  Result<> add(const keel_observer& observer);
  Result<> add(const keel_key_listener& listener);
  Result<> add(const keel_effect_subscriber& subscriber);
  Result<> add(const keel_stamper& stamper);
  void remove(const void* hook);

  void arm(const void* hook, bool armed);
  bool is_armed(const void* hook);
  void arm_for(ClientHooks& client, const void* hook, bool armed) const;

 private:
  template <class Act>
  void for_each_set(Act act);

  HookSet<keel_gate> gates_;
  HookSet<keel_observer> observers_;
  HookSet<keel_key_listener> key_listeners_;
  HookSet<keel_effect_subscriber> effect_subscribers_;
  HookSet<keel_stamper> stampers_;
};

// Whether a gate wants to see calls with these flags.
inline bool admits_flags(const keel_gate& gate, uint32_t flags) {
  return (gate.any_flags == 0 || (gate.any_flags & flags) != 0) && (gate.no_flags & flags) == 0;
}

}  // namespace keel::kernel

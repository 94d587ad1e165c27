#include "dispatch/hooks.hpp"

namespace keel::kernel {
namespace {

// Each stage has one byte of the mask, which keeps the gates in the order of their stages.
constexpr unsigned kGatesPerStage = 8;

template <class Table>
Result<> add_to(HookSet<Table>& set, const Table& table) {
  if (!set.add(table)) return fail("there can be no more than {} hooks of a kind", set.kCapacity);
  return {};
}

}  // namespace

Result<> Hooks::add(const keel_gate& gate) {
  if (gate.check == nullptr || gate.stage > KEEL_STAGE_QUEUE) {
    return fail("a gate needs `check` and a known stage");
  }
  if (!gates_.add(gate, uint64_t{0xff} << (kGatesPerStage * gate.stage))) {
    return fail("there can be no more than {} gates in a stage", kGatesPerStage);
  }
  return {};
}

Result<> Hooks::add(const keel_observer& observer) { return add_to(observers_, observer); }
Result<> Hooks::add(const keel_key_listener& listener) { return add_to(key_listeners_, listener); }
Result<> Hooks::add(const keel_stamper& stamper) { return add_to(stampers_, stamper); }
Result<> Hooks::add(const keel_effect_subscriber& subscriber) {
  return add_to(effect_subscribers_, subscriber);
}

template <class Act>
void Hooks::for_each_set(Act act) {
  act(gates_);
  act(observers_);
  act(key_listeners_);
  act(effect_subscribers_);
  act(stampers_);
}

void Hooks::remove(const void* hook) {
  for_each_set([hook](auto& set) { set.remove(hook); });
}

void Hooks::arm(const void* hook, bool armed) {
  for_each_set([=](auto& set) { set.arm(hook, armed); });
}

bool Hooks::is_armed(const void* hook) {
  bool armed = false;
  for_each_set([&](const auto& set) { armed |= (set.armed() & set.bit_of(hook)) != 0; });
  return armed;
}

void Hooks::arm_for(ClientHooks& client, const void* hook, bool armed) const {
  const auto update = [armed](uint64_t& mask, uint64_t bit) {
    mask = armed ? mask | bit : mask & ~bit;
  };
  update(client.gates, gates_.bit_of(hook));
  update(client.observers, observers_.bit_of(hook));
}

}  // namespace keel::kernel

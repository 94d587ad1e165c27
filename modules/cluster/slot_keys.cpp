#include "slot_keys.hpp"

namespace keel::cluster {

Result<> SlotKeys::divide() const {
  const auto partition_of = [](keel_bytes name) noexcept { return slot_of(from_abi(name)); };
  keel_error error{};
  return from_abi(services_.partitions->divide(api.host, 0, kSlotCount, partition_of, &error),
                  error);
}

std::vector<std::string> SlotKeys::list(Slot slot, size_t most) const {
  std::vector<std::string> names;
  const auto add = [](void* context, const keel_key* key) noexcept {
    static_cast<std::vector<std::string>*>(context)->emplace_back(from_abi(key->name));
  };
  uint64_t cursor = 0;
  do {
    cursor = services_.partitions->scan(api.host, 0, slot, cursor, add, &names);
  } while (cursor != 0 && names.size() < most);
  names.resize(std::min(names.size(), most));
  return names;
}

// The keys live on elsewhere, so no notification says that they were deleted.
void SlotKeys::drop(Slot slot) const {
  for (const std::string& name : list(slot, SIZE_MAX)) {
    Key key(0, name, KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH);
    key.remove();
    key.emit_event(KEEL_CLASS_GENERIC, nullptr, KEEL_EVENT_MODIFIES);
    emit_effect(0, "DEL", name);
  }
}

void SlotKeys::adopt_strays(Step& step) const {
  State& state = step.state;
  if (step.me().is_replica) return;
  size_t strays = 0;
  for (Slot slot = 0; slot < kSlotCount; ++slot) {
    Node* const owner = state.owners[slot];
    if (owner == state.myself || state.importing.contains(slot) || count(slot) == 0) continue;
    ++strays;
    state.is_unsaved = true;
    if (owner == nullptr) {
      state.assign(slot, state.myself);
    } else {
      state.importing[slot] = owner;
    }
  }
  if (strays == 0) return;
  step.log(KEEL_LOG_WARNING,
           "There are keys in {} slots that were not mine; I now own or am importing those",
           strays);
}

Result<> SlotKeys::check_other_databases() {
  for (int db = 1; db < api.keyspace->databases(api.host); ++db) {
    if (api.keyspace->count(api.host, db).keys == 0) continue;
    return fail(
        "a cluster has only database 0, but database {} has keys; start with 'cluster-enabled no' "
        "and move them",
        db);
  }
  return {};
}

}  // namespace keel::cluster

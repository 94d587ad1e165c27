#include "read_keys.hpp"

#include <algorithm>
#include <array>
#include <memory>

namespace keel::tracking {
namespace {

// So many keys can be dropped in one turn of the loop without a pause that anyone would notice.
constexpr size_t kKeysPerTurn = 1000;

}  // namespace

ReadKeys::ReadKeys()
    : limit_({.name = "tracking-table-max-keys",
              .initial = "1000000",
              .summary = "How many keys are remembered for clients that cache; 0 for no limit.",
              .apply = [this] {
                trimmer_.start(0);
                return Result<>();
              }}) {}

void ReadKeys::remember(Bytes key, uint64_t reader) {
  if (exceeds_limit(keys() + 1) && table_.find(key) == nullptr) drop(table_.sample(), kNobody);
  std::vector<uint64_t>& ids = table_.find_or_add(key).ids;
  if (std::ranges::binary_search(ids, reader)) return;
  if (ids.size() == ids.capacity()) make_room(ids);
  ids.insert(std::ranges::lower_bound(ids, reader), reader);
  ++items_;
}

void ReadKeys::invalidate(Bytes key, uint64_t writer) {
  if (Table::Entry* entry = table_.find(key)) drop(*entry, writer);
}

void ReadKeys::clear() {
  items_ = 0;
  if (keys() <= kKeysPerTurn) {
    table_.clear();
  } else {
    run_in_background([old = std::make_shared<Table>(std::move(table_))] { old->clear(); });
  }
}

// A key that never changes would otherwise collect the id of every client that ever read it. Half
// of the room is left free, so the search is paid for by as many insertions.
void ReadKeys::make_room(std::vector<uint64_t>& ids) {
  items_ -= std::erase_if(ids, [](uint64_t id) { return Tracker::of(id) == nullptr; });
  ids.reserve(2 * ids.size());
}

void ReadKeys::drop(Table::Entry& entry, uint64_t writer) {
  const Invalidation invalidation = Invalidation::of(std::array{entry.key()});
  for (const uint64_t id : entry.ids) {
    Tracker* tracker = Tracker::of(id);
    if (tracker == nullptr || tracker->mode == Mode::kBroadcast || tracker->ignores(writer)) {
      continue;
    }
    tracker->tell(invalidation);
  }
  items_ -= entry.ids.size();
  table_.erase(entry);
}

void ReadKeys::trim() {
  for (size_t left = kKeysPerTurn; left > 0 && exceeds_limit(keys()); --left) {
    drop(table_.sample(), kNobody);
  }
  if (exceeds_limit(keys())) trimmer_.start(0);
}

}  // namespace keel::tracking

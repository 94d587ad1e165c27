#include "broadcasts.hpp"

namespace keel::tracking {

void Broadcasts::join(Tracker& tracker, Bytes prefix) {
  Group& group = groups_.find_or_add(prefix);
  if (group.trackers.empty()) ++groups_by_length_[prefix.size()];
  if (!group.trackers.insert(&tracker).second) return;
  tracker.prefixes.emplace(prefix);
  tracker.prefix_memory += sizeof(Groups::Entry) + prefix.size();
}

void Broadcasts::leave_all(Tracker& tracker) {
  for (const std::string& prefix : std::exchange(tracker.prefixes, {})) {
    Groups::Entry& group = *groups_.find(prefix);
    group.trackers.erase(&tracker);
    if (!group.trackers.empty()) continue;
    if (--groups_by_length_[prefix.size()] == 0) groups_by_length_.erase(prefix.size());
    changed_.erase(&group);
    groups_.erase(group);
  }
}

void Broadcasts::note(Bytes key, uint64_t writer) {
  for (const auto& [length, count] : groups_by_length_) {
    if (length > key.size()) return;
    Group* group = groups_.find(key.substr(0, length));
    if (group == nullptr) continue;
    if (group->changes.empty()) changed_.insert(group);
    uint64_t& noted = group->changes.emplace(key, writer).first->second;
    if (noted != writer) noted = kNobody;
  }
}

void Broadcasts::send() {
  if (changed_.empty()) return;
  for (Group* group : std::exchange(changed_, {})) {
    send(*group);
    group->changes.clear();
  }
}

void Broadcasts::send(const Group& group) {
  const auto keys_for = [&group](const Tracker* tracker) {
    std::vector<Bytes> keys;
    for (const auto& [key, writer] : group.changes) {
      if (tracker == nullptr || !tracker->ignores(writer)) keys.emplace_back(key);
    }
    return keys;
  };
  const Invalidation of_all = Invalidation::of(keys_for(nullptr));
  for (Tracker* tracker : group.trackers) {
    if (!tracker->skips_own_writes) {
      tracker->tell(of_all);
    } else if (const std::vector<Bytes> keys = keys_for(tracker); !keys.empty()) {
      tracker->tell(Invalidation::of(keys));
    }
  }
}

}  // namespace keel::tracking

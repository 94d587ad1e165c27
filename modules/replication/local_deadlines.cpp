#include "local_deadlines.hpp"

namespace keel::replication {
namespace {

constexpr int kKeysPerSlice = 1000;

}  // namespace

LocalDeadlines::LocalDeadlines()
    : listener_({.key_changed = [this](const keel_key_event* event) { note(*event); },
                 .swapping = [this](int first, int second) { swap(first, second); }}) {}

// It listens on for as long as the primary may write over a key that it knows.
void LocalDeadlines::set_writable(bool is_writable) {
  is_writable_ = is_writable;
  listener_.arm(is_writable_ || size() > 0);
}

void LocalDeadlines::expire_due() {
  if (size() == 0 || server_is(KEEL_STATE_WRITES_PAUSED)) return;
  for (int left = kKeysPerSlice; size() > 0 && by_time_.begin()->first < now(); --left) {
    if (left == 0) {
      next_slice_.start(0);
      return;
    }
    const int64_t deadline = by_time_.begin()->first;
    const Name name = *by_time_.begin()->second;
    remove(name);
    // A flush or a full sync may have put another key in its place.
    Key key(name.first, name.second, KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH);
    if (key.deadline() == deadline) api.keyspace->expire(api.host, key.abi());
  }
  set_writable(is_writable_);
}

// A key belongs to whoever has written it last.
void LocalDeadlines::note(const keel_key_event& event) {
  if ((event.flags & KEEL_EVENT_BY_COMMAND) == 0 || event.client == nullptr) return;
  const bool is_local = is_writable_ && (event.client->flags & KEEL_CLIENT_REPLAYS) == 0;
  if (!is_local && size() == 0) return;
  const Name name(event.key->db, from_abi(event.key->name));
  remove(name);
  if (is_local && event.key->deadline != kNever) add(name, event.key->deadline);
}

void LocalDeadlines::add(const Name& name, int64_t deadline) {
  by_time_.emplace(deadline, &deadlines_.emplace(name, deadline).first->first);
}

void LocalDeadlines::remove(const Name& name) {
  const auto found = deadlines_.find(name);
  if (found == deadlines_.end()) return;
  by_time_.erase({found->second, &found->first});
  deadlines_.erase(found);
}

void LocalDeadlines::swap(int first, int second) {
  by_time_.clear();
  for (const auto& [name, deadline] : std::exchange(deadlines_, {})) {
    const bool is_swapped = name.first == first || name.first == second;
    add({is_swapped ? first + second - name.first : name.first, name.second}, deadline);
  }
}

}  // namespace keel::replication

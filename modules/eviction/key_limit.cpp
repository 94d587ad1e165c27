#include "key_limit.hpp"

#include <algorithm>
#include <chrono>

#include "keel/latency.hpp"

namespace keel::eviction {
namespace {

using std::chrono::microseconds;
using std::chrono::steady_clock;

constexpr size_t kKeysPerClockReading = 16;

// To return the pages of such a value takes as long as to evict many small ones.
constexpr size_t kLargeValue = size_t{256} << 10;

// The size of a big value is estimated from so many elements.
constexpr size_t kSampledElements = 8;

// The data is not this server's to change, or not now.
constexpr uint32_t kHandsOff =
    KEEL_STATE_LOADING | KEEL_STATE_FOLLOWING | KEEL_STATE_WRITES_PAUSED | KEEL_STATE_BUSY;

// 50 microseconds a point up to the default of 10, then twice as long for each 5 points more.
microseconds slice_length(int64_t tenacity) {
  if (tenacity == 100) return std::chrono::hours(24);
  if (tenacity <= 10) return microseconds(50 * tenacity);
  return microseconds((500 + 100 * (tenacity % 5)) << (tenacity / 5 - 2));
}

size_t shortfall(size_t wanted, size_t got) { return wanted - std::min(wanted, got); }

}  // namespace

void KeyLimit::describe(Manifest& manifest) {
  victims_.describe(manifest);
  manifest.add(tenacity_, memory_info_, stats_info_);
}

void KeyLimit::configure(size_t limit, const Policy& policy) {
  limit_ = limit;
  policy_ = policy;
  victims_.follow(policy);
  transient_.find_followers();
  is_full_ = false;
  backlog_.reset();
  next_slice_.start(0);
}

void KeyLimit::make_room(bool will_add) {
  const size_t wanted = server_is(kHandsOff) ? 0 : excess();
  const size_t owed = will_add && backlog_ ? shortfall(wanted, *backlog_) : 0;
  const size_t left = wanted == 0 ? 0 : shortfall(wanted, evict_slice(wanted, owed));
  is_full_ = left > 0 && has_run_dry_;
  note_excess(left > 0);
  if (left == 0 || is_full_) {
    backlog_.reset();
    return;
  }
  if (!backlog_) backlog_ = left;
  if (!next_slice_.is_running()) next_slice_.start(0);
}

// Memory also grows while no command runs, and a pause or a load ends without one.
void KeyLimit::upkeep() {
  if (limit_ == 0) return;
  transient_.find_followers();
  make_room(false);
}

size_t KeyLimit::excess() const {
  const size_t gross = limit_ == 0 ? 0 : shortfall(api.memory->used(), limit_);
  return gross == 0 ? 0 : shortfall(gross, transient_.bytes());
}

// Adds up the sizes of the keys, and does not watch the used memory. That would miss the values
// that are freed in the background, and chase the effects and messages that evictions cause.
size_t KeyLimit::evict_slice(size_t wanted, size_t at_least) {
  victims_.take_census();
  std::optional<steady_clock::time_point> end;
  std::optional<LatencyProbe> probe;
  size_t freed = 0;
  for (size_t count = 1; freed < wanted; ++count) {
    const std::optional<Victim> victim = victims_.next();
    has_run_dry_ = !victim;
    if (!victim) break;
    const size_t bytes = evict(*victim);
    freed += bytes;
    // The usual slice is of a key or two, and never reads the clock.
    if (count % kKeysPerClockReading != 0 && bytes < kLargeValue) continue;
    const steady_clock::time_point time = steady_clock::now();
    if (!end) {
      end = time + slice_length(*tenacity_);
      probe.emplace("eviction-cycle");
    }
    if (time >= *end && freed >= at_least) break;
  }
  return freed;
}

size_t KeyLimit::evict(const Victim& victim) {
  Key key = victim.open();
  const size_t bytes = api.keyspace->memory(api.host, key.abi(), kSampledElements);
  key.remove();
  const size_t used_before = api.memory->used();
  emit_effect(key.db(), "DEL", key.name());
  key.emit_event(KEEL_CLASS_EVICTED, "evicted", KEEL_EVENT_MODIFIES);
  // The next command must not evict more keys to make room for the news of this one.
  transient_.add_for_turn(shortfall(api.memory->used(), used_before));
  ++evicted_keys_;
  bytes_freed_ += bytes;
  return bytes;
}

void KeyLimit::note_excess(bool is_exceeded) {
  if (is_exceeded && !exceeded_since_) {
    exceeded_since_ = uptime();
  } else if (!is_exceeded && exceeded_since_) {
    exceeded_before_ += uptime() - *exceeded_since_;
    exceeded_since_.reset();
  }
}

void KeyLimit::write_memory(Fields fields) {
  transient_.find_followers();
  fields.set("maxmemory", limit_);
  fields.set("maxmemory_human", format_size(limit_));
  fields.set("maxmemory_policy", policy_.name);
  fields.set("mem_not_counted_for_evict", transient_.bytes());
}

void KeyLimit::write_stats(Fields fields) const {
  const int64_t current = exceeded_since_ ? uptime() - *exceeded_since_ : 0;
  fields.set("evicted_keys", evicted_keys_);
  fields.set("total_eviction_exceeded_time", exceeded_before_ + current);
  fields.set("current_eviction_exceeded_time", current);
}

void KeyLimit::reset_stats() {
  evicted_keys_ = 0;
  exceeded_before_ = 0;
  exceeded_since_.reset();
}

}  // namespace keel::eviction

#include "stamps.hpp"

#include <algorithm>

#include "keel/loop.hpp"
#include "keel/random.hpp"

namespace keel::eviction {
namespace {

constexpr unsigned kCountBits = 8;
constexpr uint32_t kHighestCount = (1U << kCountBits) - 1;

// A new key starts above zero, so that it outlasts the keys whose counts have decayed.
constexpr uint32_t kFirstCount = 5;

// A clock that wraps around. A reading that is slightly ahead means that the time of day was set
// back: its key is fresh, and must not pass for the oldest of all.
struct WrappingClock {
  int64_t milliseconds_per_tick;
  uint32_t range;

  uint32_t longest_age() const { return range - range / 64; }
  int64_t ticks(int64_t now) const { return now / milliseconds_per_tick; }
  uint32_t reading(int64_t now, uint64_t age = 0) const {
    return (ticks(now) - std::min<uint64_t>(age, longest_age())) % range;
  }
  uint32_t age(uint32_t past_reading, int64_t now) const {
    const uint32_t difference = (reading(now) - past_reading) % range;
    return difference <= longest_age() ? difference : 0;
  }
};

constexpr WrappingClock kSeconds{1000, KEEL_STAMP_RANGE};
constexpr WrappingClock kMinutes{60'000, KEEL_STAMP_RANGE >> kCountBits};

uint32_t stamp_with_count(uint32_t count, int64_t now) {
  return kMinutes.reading(now) << kCountBits | count;
}

Key inspect(const Call& call) { return {call.db(), call[2], KEEL_OPEN_READ | KEEL_OPEN_NO_TOUCH}; }

Failure not_tracked(Bytes reason) {
  return fail(
      "ERR An LFU maxmemory policy is {} not tracked. Please note that when switching between "
      "policies at runtime LRU and LFU data will take some time to adjust.",
      reason);
}

// The service's functions take no context.
const Stamps* offered = nullptr;

constexpr keel_usage_service kUsage{
    .size = sizeof(keel_usage_service),
    .kind = []() noexcept { return offered->kind(); },
    .measure = [](uint32_t stamp) noexcept { return offered->measure(stamp); },
    .stamp_for =
        [](keel_usage_kind kind, uint64_t measure, uint32_t* stamp) noexcept {
          const std::optional<uint32_t> found = offered->stamp_for(kind, measure);
          if (found) *stamp = *found;
          return found.has_value();
        },
};

}  // namespace

void Stamps::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "object|idletime",
              .run = method<&Stamps::object_idletime>,
              .arity = 3,
              .flags = kReadOnly,
              .keys = key_at(2, kInspects),
              .usage = "key",
              .summary = "Returns the seconds since a key was last used.",
              .tips = "nondeterministic_output"},
      Command{.name = "object|freq",
              .run = method<&Stamps::object_freq>,
              .arity = 3,
              .flags = kReadOnly,
              .keys = key_at(2, kInspects),
              .usage = "key",
              .summary = "Returns a key's logarithmic count of accesses, under an LFU policy.",
              .tips = "nondeterministic_output"},
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_KEYSPACE);
  manifest.add(log_factor_, decay_time_, stamper_);
  offered = this;
  manifest.offer(KEEL_USAGE_SERVICE, &kUsage);
}

void Stamps::serve(Order order) {
  order_ = order;
  stamper_.arm(counts_accesses());
}

int64_t Stamps::rank(const keel_key& key, int64_t now) const {
  if (order_ == Order::kSoonestDeadline) return key.deadline;
  if (!counts_accesses()) return kSeconds.ticks(now) - kSeconds.age(key.stamp, now);
  // Most keys share a few low counts, and among those the least recent goes first.
  const int64_t minute = kMinutes.ticks(now) - kMinutes.age(key.stamp >> kCountBits, now);
  return (int64_t{frequency(key.stamp, now)} << 32) + minute;
}

keel_usage_kind Stamps::kind() const {
  if (counts_accesses()) return KEEL_USAGE_FREQUENCY;
  return order_ == Order::kLeastRecent ? KEEL_USAGE_IDLE : KEEL_USAGE_UNUSED;
}

uint64_t Stamps::measure(uint32_t stamp) const {
  return counts_accesses() ? frequency(stamp, now()) : kSeconds.age(stamp, now());
}

std::optional<uint32_t> Stamps::stamp_for(keel_usage_kind kind, uint64_t measure) const {
  if (kind != (counts_accesses() ? KEEL_USAGE_FREQUENCY : KEEL_USAGE_IDLE)) return std::nullopt;
  return counts_accesses() ? stamp_with_count(std::min<uint64_t>(measure, kHighestCount), now())
                           : kSeconds.reading(now(), measure);
}

uint32_t Stamps::frequency(uint32_t stamp, int64_t now) const {
  const uint32_t count = stamp & kHighestCount;
  const uint32_t idle = kMinutes.age(stamp >> kCountBits, now);
  if (idle == 0 || *decay_time_ == 0) return count;
  return count - std::min<int64_t>(count, idle / *decay_time_);
}

// Each step above the first count is less likely than the one before.
uint32_t Stamps::count_access(uint32_t stamp) const {
  const int64_t time = now();
  const uint32_t count = frequency(stamp, time);
  const uint64_t odds = (count - std::min(count, kFirstCount)) * *log_factor_ + 1;
  const bool rises = count < kHighestCount && random_below(odds) == 0;
  return stamp_with_count(rises ? count + 1 : count, time);
}

uint32_t Stamps::first_stamp() { return stamp_with_count(kFirstCount, now()); }

Result<> Stamps::object_idletime(Call& call) const {
  const Key key = inspect(call);
  if (!key) return call.reply(kNull);
  if (counts_accesses()) return not_tracked("selected, idle time");
  return call.reply(measure(key.abi()->stamp));
}

Result<> Stamps::object_freq(Call& call) const {
  const Key key = inspect(call);
  if (!key) return call.reply(kNull);
  if (!counts_accesses()) return not_tracked("not selected, access frequency");
  return call.reply(measure(key.abi()->stamp));
}

}  // namespace keel::eviction

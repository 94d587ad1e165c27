#include "victims.hpp"

#include <algorithm>

#include "keel/loop.hpp"
#include "keel/random.hpp"

namespace keel::eviction {
namespace {

constexpr size_t kPoolSize = 16;

// More would not choose measurably better, and one choice must stay short.
constexpr size_t kMostSamples = 64;

// A copy of a longer name is not kept from one choice to the next.
constexpr size_t kLongestKeptName = 1024;

Victim victim_of(const keel_key& key) { return {key.db, std::string(from_abi(key.name))}; }

}  // namespace

void Victims::follow(const Policy& policy) {
  policy_ = policy;
  pool_.clear();
  census_.resize(policy.scope == Scope::kNoKeys ? 0 : database_count());
  cursors_.resize(census_.size());
}

void Victims::take_census() {
  size_t total = 0;
  for (int db = 0; size_t& keys : census_) keys = total += eligible_keys(db++);
}

std::optional<Victim> Victims::next() {
  while (const std::optional<int> db = pick_database()) {
    if (policy_.order == Order::kRandom) return victim_of(sample(*db));
    look_for_candidates(*db);
    std::optional<Victim> best = take_best();
    std::erase_if(pool_,
                  [](const Candidate& it) { return it.victim.name.size() > kLongestKeptName; });
    if (best) return best;
  }
  return std::nullopt;
}

size_t Victims::eligible_keys(int db) const {
  const keel_key_counts counts = api.keyspace->count(api.host, db);
  return policy_.scope == Scope::kAllKeys ? counts.keys : counts.with_deadline;
}

// Each is as likely as its share of the eligible keys, so a small one is not drained first.
std::optional<int> Victims::pick_database() {
  while (!census_.empty() && census_.back() > 0) {
    const auto place = std::ranges::upper_bound(census_, random_below(census_.back()));
    const auto db = static_cast<int>(place - census_.begin());
    if (eligible_keys(db) > 0) return db;
    take_census();
  }
  return std::nullopt;
}

keel_key Victims::sample(int db) const {
  keel_key key{};
  api.keyspace->sample(api.host, db, policy_.scope == Scope::kKeysWithDeadline, &key);
  return key;
}

// Where every key is eligible, a walk round and round the table beats drawing at random: it meets
// each key once a round, so no stale one is lucky for long, and it reads whole buckets ahead.
void Victims::look_for_candidates(int db) {
  const int64_t time = now();
  const size_t wanted = std::min<size_t>(*samples_, kMostSamples);
  for (size_t seen = 0; seen < wanted;) {
    const auto look_at = [&](const Key& key) { consider(*key.abi(), time), ++seen; };
    if (policy_.scope == Scope::kAllKeys) {
      cursors_[db] = scan_keys(db, cursors_[db], look_at);
    } else {
      look_at(Key(sample(db)));
    }
  }
}

void Victims::consider(const keel_key& key, int64_t now) {
  const int64_t rank = stamps_.rank(key, now);
  if (pool_.size() == kPoolSize && rank >= pool_.front().rank) return;
  const auto is_this_key = [&](const Candidate& it) {
    return it.rank == rank && it.victim.db == key.db && it.victim.name == from_abi(key.name);
  };
  if (std::ranges::any_of(pool_, is_this_key)) return;
  if (pool_.size() == kPoolSize) pool_.erase(pool_.begin());
  pool_.insert(std::ranges::lower_bound(pool_, rank, std::greater(), &Candidate::rank),
               {victim_of(key), rank, key.deadline, key.stamp});
}

// A candidate that has been used, or has a new deadline, no longer has the rank that put it here.
std::optional<Victim> Victims::take_best() {
  while (!pool_.empty()) {
    Candidate best = std::move(pool_.back());
    pool_.pop_back();
    const Key key = best.victim.open();
    if (key && key.abi()->stamp == best.stamp && key.deadline() == best.deadline) {
      return std::move(best.victim);
    }
  }
  return std::nullopt;
}

}  // namespace keel::eviction

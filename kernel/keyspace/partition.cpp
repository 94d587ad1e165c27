#include "keyspace/partition.hpp"

#include "keel/random.hpp"

namespace keel::kernel {
namespace {

// A group spans from this many buckets to four times as many.
constexpr size_t kFewestBuckets = 16;

// So many misses in a row suggest that keys with a deadline are too rare to be found by chance.
constexpr int kSamplingAttempts = 32;

}  // namespace

void Partition::reserve(size_t keys) {
  table_.reserve(keys);
  fit_groups();
}

void Partition::insert(Entry* entry, uint64_t hash) {
  table_.insert(entry, hash);
  fit_groups();
}

void Partition::erase(const Entry* entry, uint64_t hash) {
  table_.erase(entry, hash);
  fit_groups();
}

// The two halves of a group inherit its bound, and two groups that join keep the earlier one.
void Partition::fit_groups() {
  while (table_.bucket_count() >= 4 * kFewestBuckets * groups_.size()) {
    const size_t count = groups_.size();
    groups_.resize(2 * count);
    std::copy_n(groups_.data(), count, groups_.data() + count);
  }
  while (groups_.size() > 1 && table_.bucket_count() < kFewestBuckets * groups_.size()) {
    const size_t count = groups_.size() / 2;
    for (size_t i = 0; i < count; ++i) groups_[i] = std::min(groups_[i], groups_[count + i]);
    groups_.resize(count);
    groups_.shrink_to_fit();
  }
}

Entry* Partition::sample_with_deadline() {
  for (int attempt = 0; attempt < kSamplingAttempts; ++attempt) {
    if (Entry* entry = table_.sample(); entry->has_deadline()) return entry;
  }
  for (size_t group = random_below(groups_.size());; group = (group + 1) % groups_.size()) {
    if (groups_[group] == KEEL_NEVER) continue;
    Entry* chosen = nullptr;
    size_t seen = 0;
    bool can_expire = false;
    for_each_in_group(group, [&](Entry* entry) {
      can_expire |= entry->can_expire();
      if (entry->has_deadline() && random_below(++seen) == 0) chosen = entry;
    });
    if (chosen != nullptr) return chosen;
    if (!can_expire) groups_[group] = KEEL_NEVER;
  }
}

}  // namespace keel::kernel

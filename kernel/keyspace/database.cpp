#include "keyspace/database.hpp"

#include "keel/random.hpp"

namespace keel::kernel {

size_t Database::memory() const {
  size_t bytes = keys_.memory() + deadlines_.memory();
  for (const Partition& partition : partitions_) bytes += sizeof partition + partition.memory();
  return bytes;
}

int64_t Database::mean_deadline() const {
  return with_deadline() == 0 ? KEEL_NEVER : static_cast<int64_t>(deadline_sum_ / with_deadline());
}

// Nothing says how the keys will be spread over several partitions.
void Database::reserve(size_t keys) {
  if (partitions_.size() == 1) partitions_.front().reserve(keys);
}

void Database::insert(Entry* entry, uint64_t hash) {
  partition_for(hash).insert(entry, hash);
  keys_.add(number_in(hash), 1);
  deadline_changed(hash, KEEL_NEVER, entry->deadline());
}

void Database::erase(const Entry* entry, uint64_t hash) {
  deadline_changed(hash, entry->deadline(), KEEL_NEVER);
  keys_.add(number_in(hash), -1);
  partition_for(hash).erase(entry, hash);
}

Entry* Database::sample() const {
  if (size() == 0) return nullptr;
  return partitions_[keys_.partition_of(random_below(size()))].table().sample();
}

Entry* Database::sample_with_deadline() {
  if (with_deadline() == 0) return nullptr;
  return partitions_[deadlines_.partition_of(random_below(with_deadline()))].sample_with_deadline();
}

}  // namespace keel::kernel

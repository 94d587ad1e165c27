#include "keyspace/reclaimer.hpp"

namespace keel::kernel {
namespace {

// Up to so many blocks are freed sooner than they are handed to another thread.
constexpr size_t kSmallEffort = 64;

// Sizes are estimated from so many elements of a value, and so many keys of a database.
constexpr size_t kSampledElements = 8;
constexpr size_t kSampledKeys = 32;

}  // namespace

void Reclaimer::dispose(Entry* entry, bool at_once) {
  if (at_once || types_.effort(*entry) <= kSmallEffort) {
    types_.destroy(entry);
  } else {
    in_background(1, estimate(*entry), [this, entry] { types_.destroy(entry); });
  }
}

void Reclaimer::dispose(Database database, bool at_once) {
  const size_t keys = database.size();
  const size_t bytes = at_once || keys == 0 ? 0 : estimate(database);
  const auto destroy = [this, doomed = std::make_shared<Database>(std::move(database))] {
    doomed->for_each([this](Entry* entry) { types_.destroy(entry); });
    *doomed = Database();
  };
  at_once || keys == 0 ? destroy() : in_background(keys, bytes, destroy);
}

size_t Reclaimer::estimate(const Entry& entry) const {
  const auto measure = types_.of(entry).memory;
  return memory::capacity(&entry) +
         (measure != nullptr ? measure(entry.value(), kSampledElements) : 0);
}

size_t Reclaimer::estimate(const Database& database) const {
  size_t sampled = 0;
  for (size_t i = 0; i < kSampledKeys; ++i) sampled += estimate(*database.sample());
  return database.memory() + sampled / kSampledKeys * database.size();
}

void Reclaimer::in_background(size_t keys, size_t bytes, std::function<void()> work) {
  pending_ += keys;
  pending_bytes_ += bytes;
  worker_.submit({.work = [this, keys, bytes, work = std::move(work)] {
    work();
    pending_bytes_ -= bytes;
    freed_ += keys;
    pending_ -= keys;
  }});
}

}  // namespace keel::kernel

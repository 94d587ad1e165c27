#include "keyspace/reclaimer.hpp"

namespace keel::kernel {
namespace {

// Up to so many blocks are freed sooner than they are handed to another thread. So many bytes take
// the system about a millisecond to take back.
constexpr size_t kSmallEffort = 64;
constexpr size_t kSmallBytes = size_t{4} << 20;

// With no pause between slices, freeing would keep two processors busy, and on a small machine
// clients would wait for the scheduler.
constexpr std::chrono::microseconds kSlice{500};
constexpr int64_t kPauseMilliseconds = 1;

// Sizes are estimated from so many elements of a value, and so many keys of a database.
constexpr size_t kSampledElements = 8;
constexpr size_t kSampledKeys = 32;

}  // namespace

void Reclaimer::dispose(Entry* entry, bool at_once) {
  if (at_once || is_small(*entry)) {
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

void Reclaimer::finish() {
  worker_.finish();
  while (!hand_back_.free_for(kSlice)) {
  }
}

bool Reclaimer::is_small(const Entry& entry) const {
  return types_.effort(entry) <= kSmallEffort &&
         (entry.form() < KEEL_FORM_BOXED || estimate(entry) <= kSmallBytes);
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
    hand_back_.collect(work);
    pending_bytes_ -= bytes;
    freed_ += keys;
    pending_ -= keys;
  }});
  if (!next_slice_.is_running()) next_slice_.start(0);
}

void Reclaimer::free_slice() {
  const bool may_get_more = pending_ > 0;
  if (!hand_back_.free_for(kSlice) || may_get_more) next_slice_.start(kPauseMilliseconds);
}

}  // namespace keel::kernel

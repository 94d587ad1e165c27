#include "keyspace/reclaimer.hpp"

namespace keel::kernel {
namespace {

// Up to so many blocks are freed sooner than they are handed to another thread.
constexpr size_t kSmallEffort = 64;

}  // namespace

void Reclaimer::dispose(Entry* entry, bool at_once) {
  if (at_once || types_.effort(*entry) <= kSmallEffort) {
    types_.destroy(entry);
  } else {
    in_background(1, [this, entry] { types_.destroy(entry); });
  }
}

void Reclaimer::dispose(Database database, bool at_once) {
  const size_t keys = database.table().size();
  const auto destroy = [this, doomed = std::make_shared<Database>(std::move(database))] {
    doomed->table().for_each([this](Entry* entry) { types_.destroy(entry); });
    *doomed = {};
  };
  at_once || keys == 0 ? destroy() : in_background(keys, destroy);
}

void Reclaimer::in_background(size_t keys, std::function<void()> work) {
  pending_ += keys;
  worker_.submit({.work = [this, keys, work = std::move(work)] {
    work();
    freed_ += keys;
    pending_ -= keys;
  }});
}

}  // namespace keel::kernel

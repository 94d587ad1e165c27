#include "keyspace/keyspace.hpp"

#include <array>

#include "keel/abi/partitions.h"

namespace keel::kernel {
namespace {

// The rest are left to later accesses, and to the search in the background.
constexpr size_t kPartsOnAccess = 1024;

// Whether a block is the right home for `size` bytes: they fit, and leave less than a size class
// of the allocator unused.
bool suits(const void* block, size_t size) {
  const size_t capacity = memory::capacity(block);
  return size <= capacity && capacity - size <= std::max<size_t>(15, capacity / 4);
}

}  // namespace

Keyspace::Keyspace(const Clock& clock, const Situation& situation, const Hooks& hooks,
                   Effects& effects, Poller& poller)
    : clock_(clock),
      situation_(situation),
      hooks_(hooks),
      effects_(effects),
      reclaimer_(types_, poller),
      database_count_({.name = "databases",
                       .initial = "16",
                       .summary = "How many databases SELECT can choose from.",
                       .flags = KEEL_SETTING_FIXED,
                       .minimum = 1,
                       .maximum = 1 << 20}) {}

void Keyspace::clear() {
  for (Database& database : databases_) reclaimer_.dispose(database.take(), true);
  reclaimer_.finish();
}

void Keyspace::open(int db, Bytes name, uint32_t flags, keel_key& key) {
  key.name = to_abi(name);
  key.db = db;
  key.hash = database(db).hash_of(name);
  if (Entry* entry = database(db).table_for(key.hash).find(name, key.hash)) {
    attach(key, entry);
    if (entry->can_expire() && (flags & KEEL_OPEN_EXPIRED) == 0) expire_on_access(key);
  } else {
    detach(key);
  }

  if (key.type != nullptr) {
    if ((flags & KEEL_OPEN_READ) != 0) ++counts_.hits;
    const bool is_quiet =
        (flags & KEEL_OPEN_NO_TOUCH) != 0 || situation_.client_is(KEEL_CLIENT_NO_TOUCH);
    if (!is_quiet || (flags & KEEL_OPEN_TOUCH) != 0) touch(*entry_of(key));
  } else if ((flags & KEEL_OPEN_READ) != 0) {
    ++counts_.misses;
    announce(key, KEEL_CLASS_MISS, "keymiss", 0);
  }
}

void Keyspace::create(keel_key& key, const keel_type* type, uint8_t form, size_t size,
                      int64_t deadline) {
  Database& database = this->database(key.db);
  Entry* old = entry_of(key);
  const Entry::Shape shape{key.name.size, size, deadline != KEEL_NEVER};

  // An overwrite by a like value, the most common write of all, allocates nothing.
  if (old != nullptr && key.type == type && old->form() < KEEL_FORM_BOXED &&
      old->has_deadline() == shape.has_deadline &&
      (size == key.value.size || suits(old, shape.bytes())) && types_.effort(*old) <= 1) {
    if (type->release != nullptr) type->release(key.value);
    old->set_payload(form, size);
    old->set_has_due_parts(false);
    key.value = old->value();
    if (shape.has_deadline) set_deadline(key, deadline);
    return;
  }

  const uint8_t number = types_.number_of(type);
  auto* entry = new (memory::allocate(types_.account(number), shape.bytes()))
      Entry(from_abi(key.name), number, form, size, deadline);
  if (old != nullptr) {
    entry->set_stamp(old->stamp());
    database.partition_for(key.hash).replace(old, entry, key.hash);
    database.deadline_changed(key.hash, old->deadline(), deadline);
    reclaimer_.dispose(old, false);
    attach(key, entry);
    return;
  }

  entry->set_stamp(first_stamp());
  // A key that is only hidden is still in the table.
  if (!situation_.may_expire()) {
    if (Entry* hidden = database.table_for(key.hash).find(from_abi(key.name), key.hash)) {
      database.erase(hidden, key.hash);
      reclaimer_.dispose(hidden, false);
    }
  }
  // Listeners hear of it as of a missing key, since the payload is yet to be filled.
  announce(key, KEEL_CLASS_NEW, "new", 0);
  database.insert(entry, key.hash);
  attach(key, entry);
}

void Keyspace::resize(keel_key& key, uint8_t form, size_t size) {
  Entry* entry = entry_of(key);
  Entry::Shape shape = entry->shape();
  shape.payload_size = size;
  if (size != key.value.size && !suits(entry, shape.bytes())) {
    relocate(key, form, size, key.deadline);
    return;
  }
  entry->set_payload(form, size);
  key.value = entry->value();
}

void Keyspace::set_deadline(keel_key& key, int64_t deadline) {
  Entry* entry = entry_of(key);
  database(key.db).deadline_changed(key.hash, key.deadline, deadline);
  if (entry->has_deadline() != (deadline != KEEL_NEVER)) {
    relocate(key, key.value.form, key.value.size, deadline);
  } else if (entry->has_deadline()) {
    entry->change_deadline(deadline);
    key.deadline = deadline;
  }
}

void Keyspace::remove(keel_key& key, bool at_once) {
  Entry* entry = entry_of(key);
  database(key.db).erase(entry, key.hash);
  reclaimer_.dispose(entry, at_once);
  detach(key);
}

void Keyspace::move(keel_key& from, keel_key& to) {
  transplant(from, to);
  Entry* husk = entry_of(from);
  entry_of(to)->set_stamp(husk->stamp());
  database(from.db).erase(husk, from.hash);
  memory::release(types_.account(husk->type()), husk);
  detach(from);
  note_due_parts(to);
}

void Keyspace::copy(const keel_key& from, keel_key& to) {
  transplant(from, to);
  if (to.type->clone != nullptr) to.type->clone(to.value);
  note_due_parts(to);
}

size_t Keyspace::memory(const keel_key& key, size_t samples) {
  // The key's share of the table; see containers/hash_table.hpp.
  constexpr size_t kTableBytes = 13;
  const auto measure = key.type->memory;
  return kTableBytes + memory::capacity(key.entry) +
         (measure != nullptr ? measure(key.value, samples) : 0);
}

bool Keyspace::sample(int db, bool with_deadline, keel_key& key) {
  Database& database = this->database(db);
  Entry* entry = with_deadline ? database.sample_with_deadline() : database.sample();
  if (entry != nullptr) key = view(db, entry);
  return entry != nullptr;
}

void Keyspace::flush(int db, bool in_background) {
  hooks_.key_listeners().call(&keel_key_listener::flushing, db);
  prefetcher_.finish();  // it points to tables that are about to go
  for (int index = 0; index < size(); ++index) {
    if (db != index && db != KEEL_ALL_DATABASES) continue;
    effects_.count_changes(database(index).size());
    reclaimer_.dispose(database(index).take(), !in_background);
  }
}

void Keyspace::swap(int first, int second) {
  hooks_.key_listeners().call(&keel_key_listener::swapping, first, second);
  std::swap(database(first), database(second));
}

Result<> Keyspace::divide(int db, size_t partitions, Database::PartitionOf partition_of) {
  if (!std::has_single_bit(partitions) || partitions > KEEL_PARTITIONS_MAX) {
    return fail("partitions come in a power of two up to {}", KEEL_PARTITIONS_MAX);
  }
  if (database(db).is_divided()) return fail("database {} is divided already", db);
  if (database(db).size() > 0) return fail("database {} cannot be divided while it has keys", db);
  database(db) = Database(partitions, partition_of);
  return {};
}

keel_key Keyspace::view(int db, Entry* entry) const {
  keel_key key;
  key.name = to_abi(entry->key());
  key.db = db;
  key.hash = database(db).hash_of(entry->key());
  attach(key, entry);
  return key;
}

void Keyspace::expire(keel_key& key) {
  remove(key, false);
  ++counts_.expired;
  const std::array<keel_bytes, 2> effect{to_abi("DEL"), key.name};
  effects_.emit(key.db, Args(effect.data(), effect.size()), 0);
  announce(key, KEEL_CLASS_EXPIRED, "expired", KEEL_EVENT_MODIFIES);
}

void Keyspace::changed(const keel_key& key, char event_class, const char* name, uint32_t flags,
                       uint64_t count) {
  if (key.type != nullptr && key.type->due != nullptr) note_due_parts(key);
  if (count != 0) effects_.note_changes(count);
  announce(key, event_class, name, flags);
}

void Keyspace::reset_counts() {
  counts_ = {};
  reclaimer_.reset_counts();
}

void Keyspace::attach(keel_key& key, Entry* entry) const {
  key.entry = entry;
  key.type = &types_.of(*entry);
  key.value = entry->value();
  key.deadline = entry->deadline();
  key.stamp = entry->stamp();
}

void Keyspace::detach(keel_key& key) {
  key.entry = nullptr;
  key.type = nullptr;
  key.value = {};
  key.deadline = KEEL_NEVER;
  key.stamp = 0;
}

void Keyspace::expire_on_access(keel_key& key) {
  if (has_passed(key.deadline)) {
    situation_.may_expire() ? expire(key) : detach(key);
  } else if (entry_of(key)->has_due_parts() && situation_.may_expire() &&
             has_passed(key.type->due(key.value))) {
    key.type->expire_parts(&key, clock_.now(), kPartsOnAccess);
  }
}

void Keyspace::touch(Entry& entry) const {
  const keel_stamper* stamper = hooks_.stamper();
  const uint32_t stamp =
      stamper != nullptr ? stamper->touched(stamper->context, entry.stamp()) : first_stamp();
  // A page that is only read stays shared with a snapshot that is being taken.
  if (stamp != entry.stamp()) entry.set_stamp(stamp);
}

uint32_t Keyspace::first_stamp() const {
  const keel_stamper* stamper = hooks_.stamper();
  if (stamper != nullptr) return stamper->created(stamper->context);
  return static_cast<uint64_t>(clock_.now()) / 1000 % KEEL_STAMP_RANGE;
}

// Gives `to` the deadline of `from` and a bytewise copy of its payload.
void Keyspace::transplant(const keel_key& from, keel_key& to) {
  create(to, from.type, from.value.form, from.value.size, from.deadline);
  std::memcpy(to.value.payload, from.value.payload, from.value.size);
}

// Moves the entry to a block of another shape.
void Keyspace::relocate(keel_key& key, uint8_t form, size_t size, int64_t deadline) {
  Entry* old = entry_of(key);
  Account& account = types_.account(old->type());
  const Entry::Shape shape{key.name.size, size, deadline != KEEL_NEVER};
  auto* entry = new (memory::allocate(account, shape.bytes()))
      Entry(old->key(), old->type(), form, size, deadline);
  entry->set_stamp(old->stamp());
  entry->set_has_due_parts(old->has_due_parts());
  std::memcpy(entry->value().payload, key.value.payload, std::min<size_t>(size, key.value.size));
  database(key.db).partition_for(key.hash).replace(old, entry, key.hash);
  memory::release(account, old);
  attach(key, entry);
}

void Keyspace::note_due_parts(const keel_key& key) {
  const int64_t due = key.type->due != nullptr ? key.type->due(key.value) : KEEL_NEVER;
  entry_of(key)->set_has_due_parts(due != KEEL_NEVER);
  if (due != KEEL_NEVER) database(key.db).partition_for(key.hash).expect_expiry(key.hash, due);
}

void Keyspace::announce(const keel_key& key, char event_class, const char* name,
                        uint32_t flags) const {
  if (!hooks_.key_listeners().any()) return;
  if (situation_.is(KEEL_STATE_LOADING) || key.db == KEEL_STAGING_DATABASE) return;
  const keel_key_event event{&key, name, situation_.client(), flags, event_class};
  hooks_.key_listeners().call(&keel_key_listener::key_changed, &event);
}

}  // namespace keel::kernel

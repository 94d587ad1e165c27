#include <cstdlib>

#include "abi/tables.hpp"
#include "keel/log.hpp"
#include "keel/random.hpp"

namespace keel::kernel {
namespace {

constinit std::array<unsigned char, KEEL_HASH_SECRET_SIZE> hash_secret{};

Keyspace& keyspace() { return server().keyspace; }
Account& account(keel_host* host) { return Module::of(host).account; }

// Going on would corrupt the keyspace, and with it whatever is saved next.
void check_payload(keel_host* host, uint8_t form, size_t size) {
  if (size <= KEEL_PAYLOAD_MAX && form < 2 * KEEL_FORM_BOXED &&
      (form < KEEL_FORM_BOXED || size >= sizeof(void*))) {
    return;
  }
  log::warning("Module '{}' asked for a payload of {} bytes in form {}", Module::of(host).name,
               size, form);
  std::abort();
}

using Visit = void (*)(void*, const keel_key*);

auto showing_keys(int db, Visit visit, void* context) {
  return [=](Entry* entry) {
    const keel_key key = keyspace().view(db, entry);
    visit(context, &key);
  };
}

const HashTable<Entry>& table_of(int db, uint32_t partition) {
  static const HashTable<Entry> kNone;
  const std::span partitions = keyspace().database(db).partitions();
  return partition < partitions.size() ? partitions[partition].table() : kNone;
}

}  // namespace

void choose_hash_secret() { fill_random(hash_secret.data(), hash_secret.size()); }

constinit const keel_memory_api kMemoryApi{
    .size = sizeof(keel_memory_api),
    .allocate =
        [](keel_host* host, size_t size, size_t alignment) noexcept {
          return memory::allocate(account(host), size, alignment);
        },
    .reallocate =
        [](keel_host* host, void* block, size_t size) noexcept {
          return memory::reallocate(account(host), block, size);
        },
    .release = [](keel_host* host, void* block) noexcept { memory::release(account(host), block); },
    .capacity = memory::capacity,
    .used = memory::used,
    .purge = memory::purge,
    .hash_secret = hash_secret.data(),
};

constinit const keel_transient_memory_service kPendingMemory{
    .size = sizeof(keel_transient_memory_service),
    .context = nullptr,
    .bytes =
        [](void*) noexcept {
          return keyspace().reclaimer().pending_bytes() + Block::surplus_bytes();
        },
};

constinit const keel_keyspace_api kKeyspaceApi{
    .size = sizeof(keel_keyspace_api),
    .open = [](keel_host*, int32_t db, keel_bytes name, uint32_t flags,
               keel_key* key) noexcept { keyspace().open(db, from_abi(name), flags, *key); },
    .create =
        [](keel_host* host, keel_key* key, const keel_type* type, uint8_t form, size_t size,
           int64_t deadline) noexcept {
          check_payload(host, form, size);
          keyspace().create(*key, type, form, size, deadline);
        },
    .resize =
        [](keel_host* host, keel_key* key, uint8_t form, size_t size) noexcept {
          check_payload(host, form, size);
          keyspace().resize(*key, form, size);
        },
    .set_deadline = [](keel_host*, keel_key* key,
                       int64_t deadline) noexcept { keyspace().set_deadline(*key, deadline); },
    .set_stamp = [](keel_host*, keel_key* key,
                    uint32_t stamp) noexcept { Keyspace::set_stamp(*key, stamp); },
    .remove = [](keel_host*, keel_key* key,
                 bool at_once) noexcept { keyspace().remove(*key, at_once); },
    .expire = [](keel_host*, keel_key* key) noexcept { keyspace().expire(*key); },
    .move = [](keel_host*, keel_key* from, keel_key* to) noexcept { keyspace().move(*from, *to); },
    .copy = [](keel_host*, const keel_key* from,
               keel_key* to) noexcept { keyspace().copy(*from, *to); },
    .memory = [](keel_host*, const keel_key* key,
                 size_t samples) noexcept { return Keyspace::memory(*key, samples); },
    .has_passed = [](keel_host*,
                     int64_t deadline) noexcept { return keyspace().has_passed(deadline); },
    .databases = [](keel_host*) noexcept { return keyspace().size(); },
    .count =
        [](keel_host*, int32_t db) noexcept {
          const Database& database = keyspace().database(db);
          return keel_key_counts{database.size(), database.with_deadline()};
        },
    .overhead = [](keel_host*, int32_t db) noexcept { return keyspace().database(db).memory(); },
    .scan =
        [](keel_host*, int32_t db, uint64_t cursor, Visit visit, void* context) noexcept {
          return keyspace().database(db).scan(cursor, showing_keys(db, visit, context));
        },
    .sample = [](keel_host*, int32_t db, bool with_deadline,
                 keel_key* key) noexcept { return keyspace().sample(db, with_deadline, *key); },
    .flush = [](keel_host*, int32_t db,
                bool in_background) noexcept { keyspace().flush(db, in_background); },
    .swap = [](keel_host*, int32_t first,
               int32_t second) noexcept { keyspace().swap(first, second); },
    .reserve = [](keel_host*, int32_t db,
                  size_t keys) noexcept { keyspace().database(db).reserve(keys); },
    .prefetch =
        [](keel_host*, int32_t db, keel_bytes name) noexcept {
          const uint64_t hash = keyspace().database(db).hash_of(from_abi(name));
          keyspace().database(db).table_for(hash).prefetch_bucket(hash);
        },
};

constinit const keel_partitions_api kPartitionsApi{
    .size = sizeof(keel_partitions_api),
    .divide =
        [](keel_host* host, int32_t db, uint32_t count, Database::PartitionOf partition_of,
           keel_error* error) noexcept {
          if (server().has_loaded)
            return to_abi(fail("databases are divided at start only"), error);
          const bool is_divided = to_abi(keyspace().divide(db, count, partition_of), error);
          Module::of(host).divides_keys |= is_divided;
          return is_divided;
        },
    .count = [](keel_host*, int32_t db,
                uint32_t partition) noexcept { return table_of(db, partition).size(); },
    .scan =
        [](keel_host*, int32_t db, uint32_t partition, uint64_t cursor, Visit visit,
           void* context) noexcept {
          return table_of(db, partition).scan(cursor, showing_keys(db, visit, context));
        },
};

constinit const keel_events_api kEventsApi{
    .size = sizeof(keel_events_api),
    .changed =
        [](keel_host*, const keel_key* key, char event_class, const char* name, uint32_t flags,
           uint64_t count) noexcept { keyspace().changed(*key, event_class, name, flags, count); },
    .changes = [](keel_host*) noexcept { return server().effects.changes(); },
};

constinit const keel_effects_api kEffectsApi{
    .size = sizeof(keel_effects_api),
    .emit = [](keel_host*, int32_t db, const keel_bytes* args, size_t count,
               uint32_t flags) noexcept { server().effects.emit(db, Args(args, count), flags); },
    .record =
        [](keel_call* call) noexcept {
          Invocation::of(call).changed = true;
          server().effects.count_changes(1);
        },
    .withhold = [](keel_call* call,
                   uint32_t flags) noexcept { Invocation::of(call).withheld = flags; },
    .position = [](keel_host*) noexcept { return server().effects.position(); },
    .restart = [](keel_host*) noexcept { server().effects.restart(); },
    .database = [](keel_host*) noexcept { return server().effects.database(); },
};

constinit const keel_snapshot_api kSnapshotApi{
    .size = sizeof(keel_snapshot_api),
    .start =
        [](keel_host* host, const keel_snapshot* snapshot, keel_error* error) noexcept {
          return to_abi(server().snapshot.start(*snapshot, &Module::of(host)), error);
        },
    .is_running = [](keel_host*) noexcept { return server().snapshot.is_running(); },
    .cancel = [](keel_host* host) noexcept { server().snapshot.cancel(&Module::of(host)); },
};

}  // namespace keel::kernel

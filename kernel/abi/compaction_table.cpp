#include "abi/tables.hpp"
#include "keel/mover.hpp"
#include "memory/sparse_pages.hpp"

namespace keel::kernel {
namespace {

// Like the heap that it describes, it belongs to the process.
constinit SparsePages sparse_pages;

uint64_t move_keys(keel_host* /*host*/, int32_t db, uint64_t cursor, keel_mover* mover,
                   void (*visit)(void*, const keel_key*), void* context) noexcept {
  Keyspace& keyspace = server().keyspace;
  return keyspace.database(db).compact(cursor, mover, [&](Entry* entry) {
    // The new block is as large as the old, so it does not matter whose account pays.
    entry = Mover(mover).block(entry);
    const keel_key key = keyspace.view(db, entry);
    visit(context, &key);
    return entry;
  });
}

}  // namespace

constinit const keel_compaction_api kCompactionApi{
    .size = sizeof(keel_compaction_api),
    .resident = memory::resident,
    .begin = []() noexcept { return sparse_pages.choose(); },
    .end = []() noexcept { sparse_pages.forget(); },
    .is_worth_moving =
        [](const void* address) noexcept { return sparse_pages.is_worth_moving(address); },
    .move_keys = move_keys,
};

}  // namespace keel::kernel

#include "installer.hpp"

#include "keel/log.hpp"
#include "keel/loop.hpp"
#include "keel/rdb/loading.hpp"
#include "keel/rdb/sections.hpp"
#include "keel/services/storage.h"

namespace keel::replication {
namespace {

constexpr int64_t kMillisecondsBetweenSigns = 500;

// The clock is read once in so many records.
constexpr size_t kRecordsBetweenLooks = 64;

}  // namespace

bool holds_data() {
  for (int db = 0; db < database_count(); ++db) {
    if (api.keyspace->count(api.host, db).keys > 0) return true;
  }
  return !rdb::save_sections().empty();
}

Result<> Installer::check(MappedFile& snapshot, Connection& primary) {
  if (holds_data()) KEEL_TRY(read(snapshot, primary, true));
  return {};
}

Result<Properties> Installer::install(MappedFile& snapshot, Connection& primary) {
  log::notice("MASTER <-> REPLICA sync: Flushing old data");
  if (*settings_.flushes_lazily) api.keyspace->flush(api.host, KEEL_ALL_DATABASES, true);
  rdb::clear_data();
  log::notice("MASTER <-> REPLICA sync: Loading DB in memory");
  Result<Properties> properties = read(snapshot, primary, false);
  if (!properties) rdb::clear_data();
  for (size_t i = 0;
       const auto* storage = find_table<keel_storage_service>(KEEL_STORAGE_SERVICE, i); ++i) {
    storage->start_over(storage->context);
  }
  return properties;
}

Result<Properties> Installer::read(MappedFile& snapshot, Connection& primary, bool rehearses) {
  size_t records = 0;
  int64_t next_sign = uptime() + kMillisecondsBetweenSigns;
  const auto progress = [&](size_t offset) {
    snapshot.passed(offset);
    if (++records % kRecordsBetweenLooks == 0 && uptime() >= next_sign) {
      next_sign = uptime() + kMillisecondsBetweenSigns;
      const keel_bytes newline = to_abi("\n");
      primary.write({&newline, 1});
    }
    return loading_.reached(offset);
  };
  const rdb::LoadOptions options{
      .keeps_expired = true, .rehearses = rehearses, .progress = progress};
  Properties properties;
  KEEL_TRY(loading_.run(snapshot.bytes().size(), [&]() -> Result<> {
    properties = KEEL_TRY(rdb::load_snapshot(snapshot.bytes(), options)).properties;
    return {};
  }));
  return properties;
}

}  // namespace keel::replication

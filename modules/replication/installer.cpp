#include "installer.hpp"

#include "keel/log.hpp"
#include "keel/loop.hpp"
#include "keel/rdb/loading.hpp"
#include "keel/rdb/sections.hpp"

namespace keel::replication {
namespace {

constexpr int64_t kMillisecondsBetweenSigns = 500;

// The clock is read once in so many records.
constexpr size_t kRecordsBetweenLooks = 64;

}  // namespace

bool holds_data() { return key_count() > 0 || !rdb::save_sections().empty(); }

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
  rdb::restart_storage();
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

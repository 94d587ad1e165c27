#include "keel/module.hpp"

#include "dump.hpp"
#include "payload.hpp"

namespace keel::rdb {
namespace {

struct RdbModule {
  static void describe(Manifest& manifest) {
    manifest.offer(KEEL_PAYLOAD_SERVICE, &kPayloadService);
    manifest.commands(dump_commands(), KEEL_CATEGORY_KEYSPACE);
  }
};

}  // namespace
}  // namespace keel::rdb

KEEL_MODULE(keel::rdb::RdbModule, "rdb", "Values in Redis's RDB format: DUMP and RESTORE.");

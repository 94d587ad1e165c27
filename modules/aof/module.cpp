#include "keel/module.hpp"

#include "check.hpp"
#include "keel/services/snapshot_file.h"
#include "keeper.hpp"

namespace keel::aof {
namespace {

class AofModule {
 public:
  void describe(Manifest& manifest) {
    manifest.can_use(KEEL_SNAPSHOT_FILE_SERVICE, snapshot_file_);
    manifest.offer(KEEL_DATA_FILE, &kUsualFolder);
    manifest.offer(KEEL_DATA_FILE, &kUsualFile);
    manifest.add(check_);
    keeper_.describe(manifest);
  }

  // A log wins over the snapshot. Without one the snapshot is loaded first, and the log starts from
  // it.
  Result<> start() {
    const bool has_log = KEEL_TRY(keeper_.start());
    if (has_log && snapshot_file_ != nullptr) snapshot_file_->skip_loading(snapshot_file_->context);
    return {};
  }

  Result<> ready() { return keeper_.load(); }
  void stop() { keeper_.stop(); }

 private:
  const keel_snapshot_file_service* snapshot_file_ = nullptr;
  Keeper keeper_;
  Tool check_{
      {.name = "check-aof",
       .usage = "[--fix] PATH",
       .summary = "Checks a log; with --fix, cuts a damaged end off and keeps a copy of it.",
       .run = check_log}};
};

}  // namespace
}  // namespace keel::aof

KEEL_MODULE(keel::aof::AofModule, "aof", "The append-only log, in Redis's format.");

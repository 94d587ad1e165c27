#include "keel/module.hpp"

#include "commands.hpp"
#include "hyperloglog.hpp"

namespace keel::hyperloglog {
namespace {

class HyperLogLogModule {
 public:
  void describe(Manifest& manifest) {
    manifest.needs(KEEL_STRING_SERVICE, StoredString::service);
    manifest.add(sparse_limit_);
    manifest.commands(commands(), KEEL_CATEGORY_HYPERLOGLOG);
    HyperLogLog::sparse_limit = &sparse_limit_;
  }

 private:
  SizeSetting sparse_limit_{{.name = "hll-sparse-max-bytes",
                             .initial = "3000",
                             .summary = "The size past which a HyperLogLog takes its dense form."}};
};

}  // namespace
}  // namespace keel::hyperloglog

KEEL_MODULE(keel::hyperloglog::HyperLogLogModule, "hyperloglog",
            "Estimates of how many distinct elements there are, in 12 KiB at most.");

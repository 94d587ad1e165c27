#include "directives.hpp"
#include "keel/reloading.hpp"
#include "keel/setting.hpp"
#include "orders.hpp"
#include "queries.hpp"
#include "tuning.hpp"

namespace keel::sentinel {
namespace {

constexpr Bytes kOnlyAtStart = "a server is a Sentinel from its start to its exit, or not at all";

class Sentinel {
 public:
  void describe(Manifest& manifest) {
    manifest.needs(KEEL_PUBLISHER_SERVICE, driver_.publisher);
    manifest.add(directives_, listener_, reload_listener_);
    queries_.describe(manifest);
    orders_.describe(manifest);
    tuning_.describe(manifest);
  }

  // Not in `start`: the file is rewritten with the settings of all modules.
  Result<> ready() {
    orders_.start();
    return driver_.start();
  }

  void stop() { driver_.stop(); }

 private:
  // Nothing that is unsaved has been promised to anyone, so a failure does not keep the server up.
  Result<> save_at_exit() {
    if (driver_.state.is_unsaved) static_cast<void>(driver_.save());
    return {};
  }

  Driver driver_;
  Queries queries_{driver_};
  Orders orders_{driver_};
  Tuning tuning_{driver_};
  ReloadListener reload_listener_{
      {.may_leave = [](keel_departure /*departure*/) { return fail(kOnlyAtStart); },
       .join = [](const RecordReader* /*predecessor*/) { return fail(kOnlyAtStart); }}};
  EntriesSetting directives_{
      {.name = "sentinel",
       .summary =
           "A line of a Sentinel's configuration or state, such as 'monitor NAME IP PORT 2'.",
       .flags = KEEL_SETTING_SECRET,
       .add = [this](const Words& words) { return read_directive(driver_.state, words); },
       .lines = [this] { return write_directives(driver_.state); }}};
  ServerListener listener_{
      {.shutting_down = [this](uint32_t /*flags*/) { return save_at_exit(); }}};
};

}  // namespace
}  // namespace keel::sentinel

KEEL_MODULE(keel::sentinel::Sentinel, "sentinel",
            "Watches primaries and their replicas, and fails them over.");

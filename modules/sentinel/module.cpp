#include "directives.hpp"
#include "keel/setting.hpp"
#include "orders.hpp"
#include "queries.hpp"
#include "tuning.hpp"

namespace keel::sentinel {
namespace {

class Sentinel {
 public:
  void describe(Manifest& manifest) {
    manifest.needs(KEEL_PUBLISHER_SERVICE, driver_.publisher);
    manifest.add(directives_, listener_);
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

#include "keel/embedded.hpp"

#include <dlfcn.h>
#include <sys/socket.h>

#include "server/server.hpp"

namespace keel {
namespace {

// The modules are in the folder `keel`, beside this library.
std::string module_folder() {
  static const int anchor = 0;
  Dl_info library{};
  dladdr(&anchor, &library);
  const std::string path = library.dli_fname;
  return path.substr(0, path.rfind('/')) + "/keel";
}

class Embedded final : public EmbeddedServer {
 public:
  Result<> start(kernel::Configuration configuration) {
    server_.clock.stop();
    Manifest(api.host).add(effect_recorder_, event_recorder_);
    KEEL_TRY(server_.configure(std::move(configuration)));
    KEEL_TRY(server_.process.start());
    KEEL_TRY(server_.start());
    return server_.load_data();
  }

  Result<Descriptor> connect() override {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends.data()) != 0) {
      return fail_with_errno("cannot connect");
    }
    server_.clients.accept(KEEL_TRY(Connection::open(Descriptor(ends[0]), nullptr, nullptr)));
    return Descriptor(ends[1]);
  }

  bool turn() override {
    const auto traffic = [&counts = server_.clients.counts()] {
      return counts.bytes_read + counts.bytes_written;
    };
    const uint64_t before = traffic();
    server_.turn(false);
    return traffic() != before || server_.clients.has_work() || server_.parking.has_woken() ||
           server_.timers.milliseconds_to_next(1) == 0;
  }

  int64_t now() const override { return server_.clock.now(); }
  void advance_clock(int64_t milliseconds) override { server_.clock.advance(milliseconds); }

  std::string take_effects() override {
    effect_recorder_.arm();
    return std::exchange(effects_, {});
  }

  std::vector<std::string> take_events() override {
    event_recorder_.arm();
    return std::exchange(events_, {});
  }

 private:
  void record(const keel_key_event& event) {
    if (event.name == nullptr || event.event_class == KEEL_CLASS_NEW ||
        event.event_class == KEEL_CLASS_MISS) {
      return;
    }
    events_.push_back(fmt::format("{} {}", event.name, from_abi(event.key->name)));
  }

  std::string effects_;
  std::vector<std::string> events_;
  EffectSubscriber effect_recorder_{{.receive = [this](Bytes unit) { effects_ += unit; }}};
  KeyListener event_recorder_{
      {.key_changed = [this](const keel_key_event* event) { record(*event); }}};
  kernel::Server server_{module_folder()};
};

}  // namespace

Result<std::unique_ptr<EmbeddedServer>> EmbeddedServer::start(const Pairs& modules,
                                                              const Pairs& settings) {
  kernel::Configuration configuration;
  for (const auto& [name, path] : modules) configuration.modules.push_back({name, path, "test"});
  for (const auto& [name, value] : settings) {
    configuration.settings.push_back({name, {value}, "test"});
  }
  auto server = std::make_unique<Embedded>();
  KEEL_TRY(server->start(std::move(configuration)));
  return server;
}

}  // namespace keel

#include "keel/module.hpp"

#include "exposition.hpp"
#include "keel/reloading.hpp"
#include "keel/setting.hpp"
#include "web_server.hpp"

namespace keel::metrics {
namespace {

Page metrics_page() {
  Exposition exposition;
  const auto add = [](void* context, keel_bytes section, keel_bytes field, keel_bytes value) {
    static_cast<Exposition*>(context)->add(from_abi(section), from_abi(field), from_abi(value));
  };
  api.info->read(api.host, to_abi("everything"), add, &exposition);
  return {.content_type = "text/plain; version=0.0.4; charset=utf-8", .body = exposition.text()};
}

Page health_page() {
  constexpr Bytes kUnavailable = "503 Service Unavailable";
  if (server_is(KEEL_STATE_LOADING)) return {.status = kUnavailable, .body = "loading\n"};
  if (server_is(KEEL_STATE_BUSY)) return {.status = kUnavailable, .body = "busy\n"};
  return {.body = "ok\n"};
}

Page page_at(Bytes path) {
  if (path == "/metrics") return metrics_page();
  if (path == "/health") return health_page();
  return {.status = "404 Not Found", .body = "There are /metrics and /health.\n"};
}

class Metrics {
 public:
  void describe(Manifest& manifest) { manifest.add(port_, addresses_, reload_listener_); }
  Result<> start() { return listen(); }
  void stop() { server_.close(); }

 private:
  Result<> listen() {
    server_.close();
    if (*port_ == 0) return {};
    return server_.listen(*addresses_, *port_).map_error([](const Error& error) {
      return Error{error.message + "; check 'metrics-port' and 'metrics-bind'"};
    });
  }

  Result<> may_leave(keel_departure departure) const {
    if (departure == KEEL_UNLOADING || *port_ == 0) return {};
    return fail("two libraries cannot listen on its port; set metrics-port to 0 for the while");
  }

  WebServer server_{page_at};
  ReloadListener reload_listener_{
      {.may_leave = [this](keel_departure departure) { return may_leave(departure); }}};
  NumberSetting port_{{.name = "metrics-port",
                       .initial = "0",
                       .summary = "The TCP port of /metrics and /health; 0 for none.",
                       .maximum = UINT16_MAX,
                       .apply = [this] { return listen(); },
                       .apply_group = "metrics-listeners"}};
  TextSetting addresses_{{.name = "metrics-bind",
                          .initial = "127.0.0.1 -::1",
                          .summary = "The addresses of /metrics and /health, written as for bind.",
                          .flags = KEEL_SETTING_WORDS,
                          .apply = [this] { return listen(); },
                          .apply_group = "metrics-listeners"}};
};

}  // namespace
}  // namespace keel::metrics

KEEL_MODULE(keel::metrics::Metrics, "metrics", "A Prometheus endpoint and a health check.");

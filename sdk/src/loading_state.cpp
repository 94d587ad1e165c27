#include "keel/loading_state.hpp"

#include <unistd.h>

#include "keel/log.hpp"
#include "keel/loop.hpp"

namespace keel {
namespace {

constexpr int64_t kBytesBetweenPauses = 1 << 20;
constexpr int64_t kMillisecondsBetweenLogLines = 5000;

}  // namespace

Loading::Loading()
    : info_({.section = "Persistence", .write = [this](Fields fields) { write_info(fields); }}) {}

Result<> Loading::run(size_t total_bytes, const std::function<Result<>()>& load) {
  total_ = total_bytes;
  reached_ = next_pause_ = 0;
  started_at_ = now();
  started_ = uptime();
  next_log_ = started_ + kMillisecondsBetweenLogLines;
  api.server->set_state(api.host, KEEL_STATE_LOADING, is_running_ = true);
  Result<> result = load();
  api.server->set_state(api.host, KEEL_STATE_LOADING, is_running_ = false);
  return result;
}

bool Loading::pause(size_t bytes) {
  const int64_t delay = setting_or("key-load-delay", 0);
  if (delay > 0) usleep(delay);
  const bool is_first = next_pause_ == 0;
  reached_ = bytes;
  next_pause_ = bytes + (delay > 0 ? 1 : kBytesBetweenPauses);
  if (uptime() >= next_log_) {
    next_log_ += kMillisecondsBetweenLogLines;
    log::notice("Loaded {} of {}", format_size(reached_), format_size(total_));
  }
  // A small file is loaded before any client has noticed.
  return is_first || api.loop->serve_others(api.host);
}

void Loading::write_info(Fields fields) const {
  if (!is_running_) return;
  const double done = static_cast<double>(reached_ + 1) / static_cast<double>(total_ + 1);
  const double seconds = static_cast<double>(uptime() - started_) / 1000;
  fields.set("loading_start_time", started_at_ / 1000);
  fields.set("loading_total_bytes", total_);
  fields.set("loading_loaded_bytes", reached_);
  fields.set("loading_loaded_perc", fmt::format("{:.2f}", 100 * done));
  fields.set("loading_eta_seconds", static_cast<int64_t>(seconds / done - seconds));
}

}  // namespace keel

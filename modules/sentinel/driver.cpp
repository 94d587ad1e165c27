#include "driver.hpp"

#include <algorithm>
#include <cstdlib>

#include "directives.hpp"
#include "keel/log.hpp"
#include "keel/random.hpp"
#include "keel/setting.hpp"

namespace keel::sentinel {
namespace {

constexpr int64_t kLongestTick = 100;
constexpr int64_t kSaveRetryDelay = 1000;
constexpr int kSimulatedCrashStatus = 99;

// Of the addresses of a name, an IPv4 one is what servers tend to report.
std::string best_ip(const std::string& host) {
  const Result<Words> ips = look_up_host(host);
  if (!ips) return "";
  const auto ipv4 =
      std::ranges::find_if(*ips, [](Bytes ip) { return ip.find(':') == Bytes::npos; });
  return ipv4 != ips->end() ? *ipv4 : ips->front();
}

}  // namespace

Result<> Driver::start() {
  if (state.id.empty()) state.id = random_hex(kIdSize);
  KEEL_TRY(finish_reading(state, uptime()));
  if (const Result<> saved = save(); !saved) {
    return fail("a Sentinel keeps its state in its configuration file, but {}",
                saved.error().message);
  }
  log::notice("Sentinel ID is {}", state.id);
  Step step = begin_step();
  for (const auto& [name, group] : state.groups) {
    step.warn("+monitor", group, group.primary, fmt::format("quorum {}", group.options.quorum));
  }
  perform(step.actions);
  timer_.start(0);
  return {};
}

void Driver::stop() {
  timer_.cancel();
  channels_.clear();
}

void Driver::deliver(const Message& message) { perform(decide(state, uptime(), message)); }

void Driver::perform(const Actions& actions) {
  for (const Action& action : actions) {
    std::visit([this](const auto& content) { this->carry_out(content); }, action);
  }
}

Result<> Driver::save() {
  keel_error error{};
  Result<> saved = from_abi(api.settings->rewrite(api.host, &error), error);
  // A problem that lasts is logged once.
  std::string problem = saved ? "" : saved.error().message;
  if (problem != save_problem_) {
    saved ? log::warning("The Sentinel's state can be saved again")
          : log::warning("Cannot save the Sentinel's state: {}", problem);
    save_problem_ = std::move(problem);
  }
  if (saved) {
    deliver(message::Saved{});
  } else {
    save_failed_at_ = uptime();
  }
  return saved;
}

// The state is saved here, so that a burst of news costs one write.
void Driver::tick() {
  // Uneven, or Sentinels that started together would stay in step.
  const auto half = static_cast<uint64_t>(std::min(kLongestTick, state.timing.ping_period) / 2);
  timer_.start(static_cast<int64_t>(half + 1 + random_below(half + 1)));
  read_settings();
  deliver(message::Tick{});
  Step step = begin_step();
  scripts.tend(step);
  perform(step.actions);
  if (state.is_unsaved && step.has_passed(kSaveRetryDelay, save_failed_at_)) {
    static_cast<void>(save());
  }
}

void Driver::read_settings() {
  const int64_t secure_port =
      transport_for("replication") != nullptr ? setting_or("tls-port", 0) : 0;
  state.own_port = secure_port != 0 ? secure_port : setting_or("port", 0);
  state.own_password = setting_text("requirepass");
}

void Driver::carry_out(const action::Dial& dial) {
  channels_[dial.link] = std::make_unique<Channel>(dial, [this](const auto& messages) {
    for (const Message& message : messages) deliver(message);
  });
}

void Driver::carry_out(const action::Send& send) { channels_.at(send.link)->send(send.command); }

void Driver::carry_out(const action::HangUp& hang_up) { channels_.erase(hang_up.link); }

void Driver::carry_out(const action::LookUp& look_up) {
  const auto found = std::make_shared<message::LookedUp>(message::LookedUp{look_up.host, ""});
  run_in_background([found] { found->ip = best_ip(found->host); },
                    [this, found] {
                      if (timer_.is_running()) deliver(*found);
                    });
}

void Driver::carry_out(const action::Announce& announce) const {
  if (announce.is_warning) {
    log::warning("{} {}", announce.event, announce.text);
  } else {
    log::notice("{} {}", announce.event, announce.text);
  }
  publisher->publish(publisher->context, to_abi(announce.event), to_abi(announce.text), false);
}

void Driver::carry_out(const action::RunScript& script) { scripts.add(script.arguments, uptime()); }

void Driver::carry_out(const action::Crash& /*crash*/) const {
  keel_error error{};
  api.settings->rewrite(api.host, &error);
  log::warning("Exiting, as SENTINEL SIMULATE-FAILURE has asked");
  std::_Exit(kSimulatedCrashStatus);
}

}  // namespace keel::sentinel

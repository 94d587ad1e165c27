#include "driver.hpp"

#include "gossip.hpp"
#include "health.hpp"
#include "keel/log.hpp"
#include "machine.hpp"

namespace keel::cluster {
namespace {

constexpr int64_t kSaveRetryDelay = 1000;
constexpr int64_t kShortestDial = 1000;

// The two clocks are read at slightly different moments.
constexpr int64_t kClockJitter = 100;

}  // namespace

Driver::Driver(const Settings& module_settings, const Services& module_services)
    : settings(module_settings),
      services(module_services),
      bus({.accepted =
               [this](std::string local_ip, std::string peer_ip) {
                 Step step = begin_step();
                 return on_accepted(step, std::move(local_ip), std::move(peer_ip));
               },
           .connected = [this](LinkId link) { deliver<on_connected>(link); },
           .received =
               [this](LinkId link, const Message& message) {
                 if (static_cast<int64_t>(message.header.kind) == ignored_kind) return;
                 deliver<on_message>(link, message);
               },
           .closed = [this](LinkId link) { deliver<on_closed>(link); },
           // No turn of the loop ends while the server is busy.
           .wants_flush =
               [this] {
                 if (server_is(KEEL_STATE_BUSY | KEEL_STATE_LOADING)) flush();
               }}),
      relay_{sizeof relay_, this,
             // NOLINTNEXTLINE(bugprone-exception-escape): no action is a variant without a value
             [](void* self, keel_bytes channel, keel_bytes message, bool sharded) noexcept {
               static_cast<Driver*>(self)->publish({from_abi(channel), from_abi(message)}, sharded);
             }} {}

Driver::~Driver() { set_relay(nullptr); }

Result<> Driver::start() {
  state.policy.bus_port = KEEL_TRY(settings.bus_port());
  apply_settings();
  KEEL_TRY(file_.load(*settings.file, state, uptime()));
  KEEL_TRY(duties_.take_charge(state));
  KEEL_TRY(bus.listen(state.policy.bus_port));
  KEEL_TRY(keys.divide());
  read_clock();
  deliver<on_start>();
  apply_settings();
  KEEL_TRY(save());
  set_relay(&relay_);
  first_look_at_keys_.start(0);
  timer_.start(0);
  return {};
}

void Driver::command(const std::function<void(Step&)>& decide) {
  Step step = begin_step();
  decide(step);
  assess_cluster(step);
  if (state.has_news) announce(step);
  finish(step);
}

Step Driver::begin_step() {
  duties_.observe(state);
  return {state, uptime()};
}

void Driver::apply_settings() {
  settings.impose_on(state);
  if (services.role == nullptr) state.policy.allows_migration = false;
}

Result<> Driver::save() {
  KEEL_TRY(file_.save(state));
  save_failed_at_ = kLongAgo;
  state.is_unsaved = false;
  return {};
}

// A node that cannot save goes on serving, but neither votes nor stands for election.
void Driver::flush() {
  if (state.is_unsaved && uptime() - save_failed_at_ > kSaveRetryDelay) {
    if (const Result<> saved = save(); !saved) {
      save_failed_at_ = uptime();
      log::warning("Cannot save the state of the cluster: {}", saved.error().message);
    }
  }
  for (action::Send& promise : std::exchange(promises_, {})) {
    if (!state.is_unsaved) bus.queue(promise.link, std::move(promise.packet));
  }
  bus.flush(*settings.send_buffer_limit);
}

void Driver::read_clock() {
  int64_t& known = state.circumstances.time_at_start;
  const int64_t actual = now() - uptime();
  if (std::abs(actual - known) > kClockJitter) known = actual;
}

void Driver::set_relay(const keel_relay* relay) const {
  if (const auto* publisher = services.publisher) publisher->set_relay(publisher->context, relay);
}

// Other modules may have been loaded, and their settings, such as the ports, may have changed.
void Driver::tick() {
  timer_.start(kTickPeriod);
  read_clock();
  apply_settings();
  set_relay(&relay_);
  static_cast<void>(duties_.take_charge(state));
  deliver<on_tick>();
}

void Driver::finish(const Step& step) {
  for (const Action& action : step.actions) {
    std::visit([this](const auto& content) { this->carry_out(content); }, action);
  }
  const bool was_pausing = duties_.is_pausing();
  duties_.perform(state);
  // Clients are waiting now, so the successor is told at once.
  if (duties_.is_pausing() && !was_pausing) timer_.start(0);
}

void Driver::publish(Publication publication, bool is_sharded) {
  if (publication.channel.size() + publication.payload.size() > kLongestPublication) {
    log::warning("A published message is too long for the cluster bus, and stays on this node");
    return;
  }
  deliver<on_published>(publication, is_sharded);
}

void Driver::carry_out(const action::Dial& dial) {
  bus.dial(dial, std::max(state.policy.node_timeout, kShortestDial));
}

void Driver::carry_out(const action::Send& send) {
  send.is_promise ? promises_.push_back(send) : bus.queue(send.link, send.packet);
}

void Driver::carry_out(const action::HangUp& hang_up) { bus.hang_up(hang_up.link); }

void Driver::carry_out(const action::Deliver& deliver) const {
  if (services.publisher == nullptr) return;
  services.publisher->publish(services.publisher->context, to_abi(deliver.publication.channel),
                              to_abi(deliver.publication.payload), deliver.is_sharded);
}

void Driver::carry_out(const action::DropKeys& drop) { duties_.abandon(drop.slots); }

void Driver::carry_out(const action::Log& entry) {
  api.host->log(api.host, entry.level, to_abi(entry.text));
}

}  // namespace keel::cluster

#include "world_test.hpp"

#include <algorithm>
#include <stdexcept>

#include "keel/random.hpp"
#include "membership.hpp"
#include "nodes_text.hpp"
#include "ownership.hpp"

namespace keel::cluster {
namespace {

constexpr uint16_t kFirstBusPort = 20000;
constexpr int64_t kTimeAtStart = 1'700'000'000'000;
constexpr int64_t kFirstRetransmission = 200;
constexpr int64_t kDialRetransmission = 1000;
constexpr const char* kIp = "192.0.2.1";

int64_t latency() { return 1 + static_cast<int64_t>(random_below(5)); }
bool happens(uint64_t per_mille) { return random_below(1000) < per_mille; }

Address address_of(size_t host) {
  const auto bus_port = static_cast<uint16_t>(kFirstBusPort + host);
  return {kIp, static_cast<uint16_t>(bus_port - kBusPortOffset), 0, bus_port};
}

}  // namespace

World::World(Options options) : options_(options), hosts_(options.size) {
  seed_random(options.seed);
  for (size_t host = 0; host < size(); ++host) {
    hosts_[host].state = make_state();
    start(host);
    schedule(static_cast<int64_t>(random_below(kTickPeriod)), [this, host] { tick(host); });
  }
}

std::optional<int64_t> World::found(size_t primaries) {
  const int64_t began_at = now_;
  for (size_t host = 0; host < size(); ++host) {
    order(host, [&](Step& step) {
      step.state.current_epoch = step.me().config_epoch = static_cast<Epoch>(host) + 1;
      for (Slot slot = 0; slot < kSlotCount; ++slot) {
        if (slot * primaries / kSlotCount == host) step.state.assign(slot, &step.me());
      }
      if (host != 0) meet(step, address_of(0));
    });
  }
  if (!settle()) return std::nullopt;
  for (size_t host = primaries; host < size(); ++host) {
    order(host, [&](Step& step) { follow(step, *view(host, host % primaries)); });
  }
  return settle() ? std::optional(now_ - began_at) : std::nullopt;
}

void World::order(size_t host, const std::function<void(Step&)>& decide) {
  Step step{state(host), now_};
  decide(step);
  perform(host, step.actions);
}

void World::kill(size_t host) {
  hosts_[host].is_alive = false;
  while (!hosts_[host].ends.empty()) close(*hosts_[host].ends.begin()->second);
}

void World::revive(size_t host) {
  const std::string file = write_nodes_file(state(host));
  hosts_[host].state = make_state();
  if (const Result<> read = read_nodes_file(state(host), file, now_); !read) {
    throw std::runtime_error(read.error().message);
  }
  hosts_[host].is_alive = true;
  start(host);
}

void World::isolate(const std::vector<size_t>& hosts) {
  for (Host& host : hosts_) host.is_isolated = false;
  for (const size_t host : hosts) hosts_[host].is_isolated = true;
  for (const Arrival& arrival : std::exchange(held_, {})) arrive(arrival);
}

void World::run_for(int64_t milliseconds) {
  const int64_t end = now_ + milliseconds;
  while (events_.top().at <= end) {
    const Event event = events_.top();
    events_.pop();
    now_ = event.at;
    event.happen();
  }
  now_ = end;
}

std::optional<int64_t> World::run_until(const std::function<bool()>& is_done, int64_t patience) {
  for (int64_t waited = 0; waited <= patience; waited += kTickPeriod) {
    if (is_done()) return waited;
    run_for(kTickPeriod);
  }
  return std::nullopt;
}

bool World::is_settled() const {
  std::vector<size_t> living;
  SlotSet claimed;
  size_t claims = 0;
  for (size_t host = 0; host < size(); ++host) {
    if (!hosts_[host].is_alive) continue;
    if (!state(host).is_up) return false;
    living.push_back(host);
    claimed = claimed | me(host).slots;
    claims += me(host).slot_count;
  }
  const std::vector<SlotRange> ranges = claimed.ranges();
  if (claims != kSlotCount || ranges.front().last - ranges.front().first + 1 != kSlotCount) {
    return false;
  }
  return std::ranges::all_of(living, [&](size_t observer) {
    return std::ranges::all_of(living, [&](size_t host) {
      const Node* seen = view(observer, host);
      return seen != nullptr && seen->leader().id == me(host).leader().id &&
             seen->slots == me(host).slots;
    });
  });
}

std::unique_ptr<State> World::make_state() const {
  auto state = std::make_unique<State>();
  state->policy.node_timeout = options_.node_timeout;
  state->circumstances.time_at_start = kTimeAtStart;
  return state;
}

void World::start(size_t host) {
  order(host, on_start);
  me(host).address = address_of(host);
}

void World::schedule(int64_t at, std::function<void()> happen) {
  events_.push({at, event_count_++, std::move(happen)});
}

void World::tick(size_t host) {
  schedule(now_ + kTickPeriod, [this, host] { tick(host); });
  if (!hosts_[host].is_alive) return;
  Circumstances& circumstances = state(host).circumstances;
  const Node* primary = me(host).primary;
  const size_t source = primary != nullptr ? primary->address.bus_port - kFirstBusPort : SIZE_MAX;
  circumstances.is_replicating =
      source < size() && hosts_[source].is_alive && can_reach(host, source);
  if (circumstances.is_replicating) circumstances.primary_heard_at = now_;
  circumstances.are_writes_paused = state(host).handover && primary == nullptr;
  order(host, on_tick);
}

bool World::can_reach(size_t from, size_t to) const {
  return hosts_[from].is_isolated == hosts_[to].is_isolated;
}

void World::perform(size_t host, const Actions& actions) {
  auto& ends = hosts_[host].ends;
  for (const Action& action : actions) {
    if (const auto* dial = std::get_if<action::Dial>(&action)) {
      const auto end = ends[dial->link] = std::make_shared<End>(End{host, dial->link});
      schedule(now_ + latency(), [this, end, target = dial->port - kFirstBusPort] {
        connect(end, target, now_ + options_.node_timeout);
      });
    } else if (const auto* sending = std::get_if<action::Send>(&action)) {
      ++messages_sent;
      bytes_sent += sending->packet->size();
      send(*ends.at(sending->link), sending->packet);
    } else if (const auto* hang_up = std::get_if<action::HangUp>(&action)) {
      close(*ends.at(hang_up->link));
    } else if (const auto* drop = std::get_if<action::DropKeys>(&action)) {
      for (Slot slot = drop->slots.first; slot <= drop->slots.last; ++slot) {
        dropped_slots.emplace_back(host, slot);
      }
    }
  }
}

void World::connect(const std::shared_ptr<End>& end, size_t target, int64_t gives_up_at) {
  if (!end->is_open) return;
  const bool gets_through = can_reach(end->host, target) && !happens(loss_per_mille);
  if (!gets_through && now_ < gives_up_at) {
    schedule(now_ + kDialRetransmission, [=, this] { connect(end, target, gives_up_at); });
  } else if (!gets_through || !hosts_[target].is_alive) {
    break_off(*end);
  } else {
    const auto other = std::make_shared<End>(End{.host = target, .peer = end});
    order(target, [&](Step& step) { other->link = on_accepted(step, kIp, kIp); });
    end->peer = hosts_[target].ends[other->link] = other;
    order(end->host, [&](Step& step) { on_connected(step, end->link); });
  }
}

void World::send(const End& from, Packet packet) {
  const std::shared_ptr<End> to = from.peer.lock();
  if (!to) return;
  int64_t at = now_ + latency();
  for (int64_t delay = kFirstRetransmission; happens(loss_per_mille); delay *= 2) at += delay;
  to->last_arrival = std::max(to->last_arrival, at);
  if (happens(reset_per_mille)) packet = nullptr;
  schedule(to->last_arrival,
           [this, arrival = Arrival{from.host, to, std::move(packet)}] { arrive(arrival); });
}

void World::arrive(const Arrival& arrival) {
  End& end = *arrival.to;
  if (!end.is_open) return;
  if (!can_reach(arrival.from, end.host)) {
    held_.push_back(arrival);
  } else if (!arrival.packet) {
    break_off(end);
  } else {
    const auto message = decode(*arrival.packet);
    order(end.host, [&](Step& step) { on_message(step, end.link, message.value().value()); });
  }
}

void World::close(End& end) {
  end.is_open = false;
  send(end, nullptr);
  hosts_[end.host].ends.erase(LinkId{end.link});
}

// Its caller holds the end.
void World::break_off(End& end) {
  close(end);
  order(end.host, [&end](Step& step) { on_closed(step, end.link); });
}

}  // namespace keel::cluster

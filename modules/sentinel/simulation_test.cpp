// Five state machines and three model servers, on a network that loses, delays and partitions, with
// crashes and failing disks. A seed fixes all of it.
#include <array>
#include <functional>
#include <memory>

#include <gtest/gtest.h>

#include "directives.hpp"
#include "election.hpp"
#include "keel/random.hpp"
#include "keel/text.hpp"
#include "machine.hpp"

namespace keel::sentinel {
namespace {

constexpr size_t kSentinels = 5;
constexpr size_t kHosts = kSentinels + 3;
constexpr uint16_t kPort = 1;

bool chance(uint64_t percent) { return random_below(100) < percent; }
int64_t up_to(uint64_t most) { return static_cast<int64_t>(random_below(most + 1)); }
std::string ip_of(size_t host) { return fmt::format("10.0.0.{}", host); }
size_t host_at(const std::string& ip) { return ip.back() - '0'; }
std::string id_of(size_t host) { return fmt::format("{:040}", host); }

struct Host {
  bool is_up = true;
  int life = 0;
  bool is_cut_off = false;
  State state;                    // a Sentinel's
  std::string disk;               // the same
  std::optional<size_t> follows;  // a server's
};

// As with TCP, what arrives is in order, and nothing follows a loss.
struct Wire {
  LinkId link;
  std::array<size_t, 2> ends;  // the Sentinel that dialed comes first
  std::array<int, 2> lives;
  std::array<int64_t, 2> last_arrival{};
  bool is_dead = false;
  bool is_subscribed = false;
};
using WirePointer = std::shared_ptr<Wire>;

class World {
 public:
  explicit World(int quorum) {
    for (size_t server = kSentinels + 1; server < kHosts; ++server) {
      hosts_[server].follows = kSentinels;
    }
    for (size_t host = 0; host < kSentinels; ++host) {
      std::string& disk = hosts_[host].disk;
      disk = fmt::format(
          "myid {}\nmonitor m {} {} {}\ndown-after-milliseconds m 1000\nfailover-timeout m 2000\n",
          id_of(host), ip_of(kSentinels), kPort, quorum);
      for (size_t peer = 0; peer < kSentinels; ++peer) {
        disk += fmt::format("known-sentinel m {} {} {}\n", ip_of(peer), kPort, id_of(peer));
      }
      boot(host);
      tick(host);
    }
  }

  void run(int64_t duration) {
    for (const int64_t end = now_ + duration; agenda_.begin()->first <= end;) {
      auto next = agenda_.extract(agenda_.begin());
      now_ = next.key();
      next.mapped()();
    }
  }

  void disturb() {
    is_stormy_ = true;
    const size_t host = random_below(kHosts);
    if (chance(15)) {
      const bool heals = chance(50);
      for (Host& each : hosts_) each.is_cut_off = !heals && chance(30);
    } else if (chance(10)) {
      hosts_[believed_primary(host % kSentinels)].is_up = false;
    } else if (host < kSentinels || chance(40)) {
      boot(host);
    }
  }

  void heal() {
    is_stormy_ = false;
    for (size_t host = 0; host < kHosts; ++host) {
      hosts_[host].is_cut_off = false;
      if (!hosts_[host].is_up) boot(host);
    }
  }

  void expect_one_primary() const {
    const size_t primary = believed_primary(0);
    for (size_t host = 0; host < kSentinels; ++host) EXPECT_EQ(believed_primary(host), primary);
    for (size_t host = kSentinels; host < kHosts; ++host) {
      EXPECT_EQ(hosts_[host].follows, host == primary ? std::nullopt : std::optional(primary));
    }
  }

  size_t elections() const { return leaders_.size(); }

 private:
  size_t believed_primary(size_t host) const {
    return host_at(hosts_[host].state.groups.at("m").current_primary().address.host);
  }

  // A crash and a start, after which a Sentinel knows only what is on its disk.
  void boot(size_t host) {
    hosts_[host].is_up = true;
    ++hosts_[host].life;
    if (host >= kSentinels) return;
    std::erase_if(wires_, [host](const auto& wire) { return wire.first.first == host; });
    State& state = hosts_[host].state = {};
    for (Bytes rest = hosts_[host].disk; !rest.empty(); rest.remove_prefix(rest.find('\n') + 1)) {
      const Words words = split_words(rest.substr(0, rest.find('\n'))).value_or(Words());
      ASSERT_TRUE(read_directive(state, words));
    }
    ASSERT_TRUE(finish_reading(state, now_));
    state.own_port = kPort;
    state.timing = {.info_period = 2000,
                    .ping_period = 500,
                    .ask_period = 300,
                    .publish_period = 1000,
                    .min_link_reconnect_period = 1000};
  }

  void tick(size_t host) {
    agenda_.emplace(now_ + 50 + up_to(50), [this, host] { tick(host); });
    deliver(host, message::Tick{});
    save(host);
  }

  void save(size_t host) {
    if (!hosts_[host].state.is_unsaved || (is_stormy_ && chance(30))) return;
    hosts_[host].disk = write_directives(hosts_[host].state);
    deliver(host, message::Saved{});
  }

  void deliver(size_t host, const Message& message) {
    for (const Action& action : decide(hosts_[host].state, now_, message)) {
      std::visit([&](const auto& content) { this->carry_out(host, content); }, action);
    }
  }

  // To end 0 or 1 of the wire.
  void carry(const WirePointer& wire, size_t end, std::function<void()> arrive) {
    if (hosts_[wire->ends[0]].is_cut_off != hosts_[wire->ends[1]].is_cut_off ||
        (is_stormy_ && chance(1))) {
      wire->is_dead = true;
    }
    if (wire->is_dead) return;
    int64_t& arrival = wire->last_arrival[end];
    arrival = std::max(arrival, now_ + up_to(is_stormy_ && chance(10) ? 600 : 20));
    agenda_.emplace(arrival, [this, wire, end, arrive = std::move(arrive)] {
      const Host& host = hosts_[wire->ends[end]];
      if (host.is_up && host.life == wire->lives[end]) {
        arrive();
      } else if (end == 1) {
        carry_back(wire, message::Closed{wire->link});
      }
    });
  }

  void carry_back(const WirePointer& wire, const Message& message) {
    carry(wire, 0, [this, wire, message] { deliver(wire->ends[0], message); });
  }

  void carry_out(size_t host, const action::Dial& dial) {
    const size_t other = host_at(dial.address.host);
    const auto wire = wires_[{host, dial.link}] = std::make_shared<Wire>(
        Wire{dial.link, {host, other}, {hosts_[host].life, hosts_[other].life}});
    carry(wire, 1,
          [=, this] { carry_back(wire, message::Opened{wire->link, ip_of(host), ip_of(other)}); });
    agenda_.emplace(now_ + dial.timeout, [=, this] {
      if (wire->is_dead && wire->lives[0] == hosts_[host].life) {
        deliver(host, message::Closed{wire->link});
      }
    });
  }

  void carry_out(size_t host, const action::Send& send) {
    const WirePointer wire = wires_.at({host, send.link});
    carry(wire, 1, [this, wire, command = send.command] {
      const size_t other = wire->ends[1];
      Answer answer{'+', "PONG"};
      if (command[0] != "PING") {
        answer = other < kSentinels ? as_sentinel(other, command) : as_server(*wire, command);
      }
      carry_back(wire, message::Answered{wire->link, answer});
    });
  }

  void carry_out(size_t host, const action::HangUp& hang_up) { wires_.erase({host, hang_up.link}); }

  void carry_out(size_t host, const action::Announce& announce) {
    if (announce.event != "+elected-leader") return;
    const int64_t epoch = hosts_[host].state.groups.at("m").vote.epoch;
    EXPECT_TRUE(leaders_.emplace(epoch, host).second) << "a second leader in epoch " << epoch;
  }

  static void carry_out(size_t /*host*/, const auto& /*other*/) { ADD_FAILURE(); }

  Answer as_sentinel(size_t host, const Words& command) {
    if (command[0] == "PUBLISH") deliver(host, message::Greeted{command[2]});
    if (command[0] != "SENTINEL") return {};
    Step step{hosts_[host].state, now_};
    const Group* group =
        answer_candidate(step, {command[2], kPort}, {command[5], std::stoll(command[4])});
    if (group == nullptr) return {'*', "", {"0", "*", "0"}};
    save(host);
    const Vote vote = durable_vote(step.state, *group);
    if (!vote.leader.empty()) {
      const auto told = votes_.emplace(std::pair(host, vote.epoch), vote.leader).first;
      EXPECT_EQ(told->second, vote.leader) << "a second vote in epoch " << vote.epoch;
      // The worst moment for a crash.
      if (is_stormy_ && chance(20)) agenda_.emplace(now_, [this, host] { boot(host); });
    }
    return {'*',
            "",
            {group->primary.is_down() ? "1" : "0", vote.leader.empty() ? "*" : vote.leader,
             std::to_string(vote.epoch)}};
  }

  Answer as_server(Wire& wire, const Words& command) {
    const size_t host = wire.ends[1];
    if (command[0] == "INFO") return {'$', info_of(host)};
    if (command[0] == "SUBSCRIBE") wire.is_subscribed = true;
    if (command[0] == "SLAVEOF") {
      hosts_[host].follows = command[1] == "NO" ? std::nullopt : std::optional(host_at(command[1]));
    }
    if (command[0] != "PUBLISH") return {};
    for (const auto& [key, other] : wires_) {
      if (other->ends[1] != host || !other->is_subscribed) continue;
      carry_back(other,
                 message::Answered{other->link, {'*', "", {"message", command[1], command[2]}}});
    }
    return {};
  }

  std::string info_of(size_t host) const {
    if (const std::optional<size_t> primary = hosts_[host].follows) {
      return fmt::format("role:slave\r\nmaster_host:{}\r\nmaster_port:1\r\nmaster_link_status:{}",
                         ip_of(*primary), hosts_[*primary].is_up ? "up" : "down");
    }
    std::string info = "role:master\r\n";
    for (size_t other = kSentinels; other < kHosts; ++other) {
      if (hosts_[other].follows == host)
        info += fmt::format("slave0:ip={},port=1\r\n", ip_of(other));
    }
    return info;
  }

  int64_t now_ = 0;
  bool is_stormy_ = false;
  std::multimap<int64_t, std::function<void()>> agenda_;
  std::array<Host, kHosts> hosts_;
  std::map<std::pair<size_t, LinkId>, WirePointer> wires_;
  std::map<int64_t, size_t> leaders_;                        // by epoch
  std::map<std::pair<size_t, int64_t>, std::string> votes_;  // by voter and epoch
};

TEST(SimulationTest, NoEpochHasTwoLeadersAndAllAgreeAfterTheStorm) {
  constexpr int kSeeds = 30;
  size_t elections = 0;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    seed_random(seed);
    // A quorum below the majority lets both sides of a partition try.
    World world(1 + (seed % 3));
    world.run(1000);
    for (int i = 0; i < 150; ++i) {
      world.disturb();
      world.run(up_to(800));
    }
    world.heal();
    world.run(25'000);
    world.expect_one_primary();
    elections += world.elections();
  }
  EXPECT_GT(elections, 2 * kSeeds);
}

}  // namespace
}  // namespace keel::sentinel

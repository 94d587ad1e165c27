// A simulated world for many state machines: a clock, and a network that behaves as TCP does over
// links that lose packets. The nodes exchange the real bytes of the bus.
#pragma once

#include <functional>
#include <queue>

#include "machine.hpp"

namespace keel::cluster {

class World {
 public:
  struct Options {
    uint64_t seed = 1;
    size_t size = 6;
    int64_t node_timeout = 15000;
  };

  explicit World(Options options);

  // Makes one cluster as redis-cli does: the first nodes share the slots, the others replicate them
  // in turn, and each is introduced only to node 0. Returns how long that took to settle.
  std::optional<int64_t> found(size_t primaries);

  size_t size() const { return hosts_.size(); }
  State& state(size_t host) const { return *hosts_[host].state; }
  Node& me(size_t host) const { return state(host).me(); }

  // What `observer` knows of `host`, or null.
  Node* view(size_t observer, size_t host) const { return state(observer).nodes.find(me(host).id); }

  // Has a node take a step, as an operator's command would.
  void order(size_t host, const std::function<void(Step&)>& decide);

  void kill(size_t host);

  // From the text of its nodes.conf.
  void revive(size_t host);

  // Cuts these hosts off from all others; none heals the network.
  void isolate(const std::vector<size_t>& hosts);

  void run_for(int64_t milliseconds);

  // Returns how long it took, or nothing if `patience` ran out.
  std::optional<int64_t> run_until(const std::function<bool()>& is_done,
                                   int64_t patience = 300'000);
  std::optional<int64_t> settle() {
    return run_until([this] { return is_settled(); });
  }

  // Each slot is claimed by exactly one living node, and all living nodes know every other's role
  // and slots, and say that the cluster is up.
  bool is_settled() const;

  uint64_t loss_per_mille = 0;   // of messages, which are then sent again, later and later
  uint64_t reset_per_mille = 0;  // of messages, which are lost with their connection
  uint64_t bytes_sent = 0;
  uint64_t messages_sent = 0;
  std::vector<std::pair<size_t, Slot>> dropped_slots;  // by host

 private:
  // One end of a connection.
  struct End {
    size_t host = 0;
    LinkId link = 0;
    bool is_open = true;
    int64_t last_arrival = 0;
    std::weak_ptr<End> peer = {};
  };

  struct Host {
    std::unique_ptr<State> state;
    bool is_alive = true;
    bool is_isolated = false;
    std::unordered_map<LinkId, std::shared_ptr<End>> ends = {};
  };

  // A packet for an end, or the close of its connection.
  struct Arrival {
    size_t from;
    std::shared_ptr<End> to;
    Packet packet;
  };

  struct Event {
    bool operator<(const Event& other) const {
      return std::pair(at, order) > std::pair(other.at, other.order);
    }

    int64_t at;
    uint64_t order;
    std::function<void()> happen;
  };

  std::unique_ptr<State> make_state() const;
  void start(size_t host);
  void schedule(int64_t at, std::function<void()> happen);
  void tick(size_t host);
  bool can_reach(size_t from, size_t to) const;
  void perform(size_t host, const Actions& actions);
  void connect(const std::shared_ptr<End>& end, size_t target, int64_t gives_up_at);
  void send(const End& from, Packet packet);
  void arrive(const Arrival& arrival);
  void close(End& end);
  void break_off(End& end);

  Options options_;
  std::vector<Host> hosts_;
  int64_t now_ = 0;
  uint64_t event_count_ = 0;
  std::priority_queue<Event> events_;
  std::vector<Arrival> held_;  // by the partition
};

}  // namespace keel::cluster

// All that the state machine knows. The methods keep its parts consistent, and decide nothing.
#pragma once

#include <map>

#include "node.hpp"

namespace keel::cluster {

// From the settings.
struct Policy {
  int64_t node_timeout = 15000;
  int64_t ping_interval = 0;  // 0 for half the node timeout
  int64_t validity_factor = 10;
  int64_t replication_ping_period = 10000;
  size_t migration_barrier = 1;
  bool allows_migration = true;
  bool requires_full_coverage = true;
  bool is_encrypted = false;  // the bus uses TLS
  uint16_t bus_port = 0;      // where it listens
  std::string announced_ip;
};

// What the rest of the server is doing.
struct Circumstances {
  int64_t time_at_start = 0;            // the time of day at an uptime of 0
  int64_t primary_heard_at = kLongAgo;  // over the link of replication
  bool is_replicating = false;          // that link is up
  bool are_writes_paused = false;
};

struct Link {
  Node* node = nullptr;  // unknown for an inbound link, until a known node has spoken on it
  bool is_inbound = false;
  int64_t created_at = 0;
  int64_t heard_at = 0;
  std::string local_ip = {};  // these two only for an inbound link
  std::string peer_ip = {};
};

// A replica's bid for the slots of its primary.
struct Election {
  int64_t starts_at = 0;
  size_t rank = 0;
  Epoch epoch = 0;  // 0 until it has asked for votes
  int64_t retry_at = 0;
  std::vector<Id> voters = {};
};

// A failover that was asked for, as either side sees it.
struct Handover {
  int64_t ends_at = 0;
  Node* successor = nullptr;                 // on the primary, which pauses meanwhile
  std::optional<int64_t> final_offset = {};  // on the replica, once it is known
  bool may_stand = false;                    // on the replica, which has all that it needs
};

struct Traffic {
  std::array<uint64_t, kKindNames.size()> sent{};
  std::array<uint64_t, kKindNames.size()> received{};
};

struct State {
  Node& me() const { return *myself; }

  // The plain port of a node and its TLS port; 0 for one that it lacks.
  std::pair<uint16_t, uint16_t> ports_of(const Node& node) const;

  // The port of a node for clients with or without TLS.
  uint16_t port_of(const Node& node, bool is_encrypted) const;

  // Makes `owner`, or nobody, serve the slot.
  void assign(Slot slot, Node* owner);
  void assign(const SlotSet& slots, Node* owner);

  void make_primary(Node& node);

  // It loses its slots. `primary` may be null, if that is not known yet.
  void make_replica(Node& node, Node* primary);

  // Its links must be gone.
  void remove(Node& node);

  // Gives this node an epoch that is greater than any that it knows.
  void take_new_epoch();

  size_t count_voters() const;
  size_t quorum() const { return count_voters() / 2 + 1; }

  // What is kept on the disk.

  Nodes nodes;
  Node* myself = nullptr;
  std::vector<Node*> owners = std::vector<Node*>(kSlotCount);
  std::map<Slot, Node*> migrating;  // to that node
  std::map<Slot, Node*> importing;  // from it
  Epoch current_epoch = 0;
  Epoch last_vote_epoch = 0;
  bool is_unsaved = false;

  // What is not.

  Policy policy;
  Circumstances circumstances;

  std::unordered_map<LinkId, Link> links;
  LinkId last_link = 0;
  std::map<Id, int64_t> banned_until;
  Traffic traffic;
  int64_t ticked_at = kLongAgo;
  int64_t sampled_at = kLongAgo;  // the last ping of a node picked at random
  bool has_news = false;          // of this node, for all others

  // Slots that their owner here has stopped claiming, while no other claim has come yet.
  SlotSet disowned;

  bool is_up = false;
  int64_t down_until = kLongAgo;  // for a primary that may have missed its own replacement
  std::optional<Election> election;
  std::optional<Handover> handover;
};

}  // namespace keel::cluster

// What this server knows of one node, itself included, and the table of all of them. Times are
// milliseconds of uptime.
#pragma once

#include <memory>
#include <memory_resource>
#include <unordered_map>

#include "message.hpp"

namespace keel::cluster {

// Earlier than anything, yet safe to subtract.
inline constexpr int64_t kLongAgo = INT64_MIN / 4;

// Never given twice; 0 is no link.
using LinkId = uint64_t;

enum class Health : uint8_t {
  kWell,
  kSuspected,  // it does not answer this node
  kFailed,     // a majority has agreed on that
};

struct Node {
  // A voter's word that this node does not answer.
  struct Report {
    Node* reporter;
    int64_t at;
  };

  bool is_primary() const { return !is_replica; }
  bool is_voter() const { return is_primary() && slot_count > 0; }
  bool is_well() const { return health == Health::kWell; }
  bool has_failed() const { return health == Health::kFailed; }

  // The node whose slots it serves.
  const Node& leader() const { return primary != nullptr ? *primary : *this; }

  // For the log.
  std::string title() const;

  // All but flag::kMyself.
  uint16_t flags() const;

  Id id;
  Address address;
  Health health = Health::kWell;
  bool is_replica = false;
  bool is_in_handshake = false;   // only its address is known: the id is made up
  bool must_meet = false;         // it has yet to show that it knows this node
  bool is_newcomer = false;       // its handshake has ended since the last announcement
  bool is_connected = false;      // the outbound link is open
  bool knows_extensions = false;  // those of Redis 7.2
  bool never_fails_over = false;
  bool wants_replicas = false;  // should it be left without any

  LinkId outbound = 0;  // for this node's messages, and the answers to its pings
  LinkId inbound = 0;

  std::optional<int64_t> pinged_at;  // since when an answer is due
  int64_t answered_at = kLongAgo;    // to this node or, by rumor, to another
  int64_t heard_at = kLongAgo;
  int64_t added_at = 0;
  int64_t failed_at = kLongAgo;
  std::vector<Report> reports;

  Node* primary = nullptr;      // of a replica, if it is known
  std::vector<Node*> replicas;  // by id
  int64_t offset = 0;
  std::optional<int64_t> orphaned_at;

  // The last vote for one of its replicas.
  int64_t voted_at = kLongAgo;
  Id voted_for;

  Id shard;  // that of its leader counts
  std::string hostname;
  std::string nickname;

  Epoch config_epoch = 0;
  size_t slot_count = 0;

  // Out of line: every tick walks all nodes, and these 2 kB would spread them over as many pages.
  std::unique_ptr<SlotSet> slot_storage = std::make_unique<SlotSet>();
  SlotSet& slots = *slot_storage;
};

class Nodes {
 public:
  // The id must be new. The node stays where it is until it is removed.
  Node& add(const Id& id, int64_t now);
  void remove(const Node& node);
  void rename(Node& node, const Id& id);

  Node* find(const Id& id) const;
  Node* find(Bytes id) const;
  Node& random() const;

  // Adding or removing a node ends a walk.
  size_t size() const { return all_.size(); }
  auto begin() const { return all_.begin(); }
  auto end() const { return all_.end(); }

 private:
  std::pmr::unsynchronized_pool_resource pool_;  // keeps them close together
  mutable std::pmr::unordered_map<Id, Node, Id::Hash> by_id_{&pool_};
  std::vector<Node*> all_;  // oldest first
};

}  // namespace keel::cluster

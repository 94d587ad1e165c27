// All that a Sentinel knows. Times are milliseconds on a clock that never jumps.
#pragma once

#include <map>

#include "messages.hpp"

namespace keel::sentinel {

// So long ago that any period has passed since.
inline constexpr int64_t kLongAgo = INT64_MIN / 2;

// What SENTINEL DEBUG can change.
struct Timing {
  int64_t info_period = 10'000;
  int64_t ping_period = 1000;
  int64_t ask_period = 1000;
  int64_t publish_period = 2000;
  int64_t default_down_after = 30'000;
  int64_t default_failover_timeout = 180'000;
  int64_t tilt_trigger = 2000;
  int64_t tilt_period = 30'000;
  int64_t replica_reconf_timeout = 10'000;
  int64_t min_link_reconnect_period = 15'000;
  int64_t election_timeout = 10'000;
  int64_t script_max_runtime = 60'000;
  int64_t script_retry_delay = 30'000;
};

using LinkId = uint64_t;

enum class Question : uint8_t { kOther, kPing, kInfo, kHello, kOpinion, kSubscribe, kReconfigure };

struct Link {
  struct Pending {
    Question question;
    int64_t since;
  };

  bool awaits(Question question) const;

  LinkId id = 0;  // 0 while it is neither open nor being dialed
  bool is_open = false;
  int64_t dialed_at = kLongAgo;
  int64_t heard_at = kLongAgo;
  std::string local_ip;
  std::vector<Pending> pending;  // in the order in which the answers will come
  std::map<Question, int64_t> asked_at;
};

struct Vote {
  std::string leader;  // empty if it is not known, as after a restart
  int64_t epoch = 0;
};

enum class Kind : uint8_t { kPrimary, kReplica, kPeer };

// How far a replica has come in following the one that was promoted.
enum class Progress : uint8_t { kUntold, kTold, kSyncing, kDone };

// A server, or another Sentinel.
struct Node {
  Node() = default;
  Node(Kind its_kind, Address its_address, int64_t now);

  bool is_down() const { return down_since.has_value(); }
  bool is_connected() const;
  bool is_usable() const { return commands.is_open && !is_down(); }

  Kind kind = Kind::kPrimary;
  Address address;
  Link commands;
  int64_t answered_at = 0;  // to PING, in any way
  int64_t alive_at = 0;     // to PING, as a working server does
  std::optional<int64_t> silent_since;
  std::optional<int64_t> down_since;  // in this Sentinel's own view

  // Servers only.
  Link hellos;
  std::string info;
  Report report;
  int64_t reported_at = kLongAgo;
  int64_t role_since = 0;
  int64_t steady_since = 0;  // it has been up since, and has followed the same server or none
  std::optional<int64_t> rebooted_at;
  Progress progress = Progress::kUntold;
  int64_t told_at = kLongAgo;

  // Sentinels only.
  std::string id;
  int64_t hello_at = 0;
  int64_t agreed_at = kLongAgo;  // that the primary is down
  Vote vote;
};

// What SENTINEL SET can change.
struct GroupOptions {
  int64_t quorum = 0;
  int64_t down_after = Timing().default_down_after;
  int64_t failover_timeout = Timing().default_failover_timeout;
  int64_t parallel_syncs = 1;
  int64_t reboot_down_after = 0;
  std::string user;
  std::string password;
  std::string notification_script;
  std::string reconfig_script;
  std::map<std::string, std::string> renamed_commands;  // by their names in upper case
};

enum class Stage : uint8_t { kNone, kElecting, kSelecting, kPromoting, kRedirecting };

struct Failover {
  Stage stage = Stage::kNone;
  int64_t stage_since = 0;
  int64_t epoch = 0;
  bool is_forced = false;
  size_t chosen = 0;  // among the replicas, from kPromoting on
};

// A primary, its replicas, and the other Sentinels that watch them.
struct Group {
  // Of replicas, and again of Sentinels. Any more are ignored.
  static constexpr size_t kMostNodes = 1000;

  // Where clients should write: the promoted replica, as soon as there is one.
  const Node& current_primary() const;

  bool is_failing_over() const { return failover.stage != Stage::kNone; }
  int64_t majority() const { return (std::ssize(peers) + 1) / 2 + 1; }

  void for_each_node(const auto& visit) {
    visit(primary);
    for (Node& replica : replicas) visit(replica);
    for (Node& peer : peers) visit(peer);
  }

  std::string name;
  GroupOptions options;
  Node primary;
  std::vector<Node> replicas;
  std::vector<Node> peers;
  int64_t config_epoch = 0;
  Vote vote;
  std::optional<int64_t> agreed_down_since;  // in the view of a quorum
  int64_t next_attempt = kLongAgo;
  Failover failover;
};

// What SENTINEL CONFIG can change.
struct GlobalOptions {
  bool resolves_hostnames = false;
  bool announces_hostnames = false;
  std::string announced_host;
  int64_t announced_port = 0;
  std::string user;
  std::string password;
};

enum Crash : uint8_t { kCrashAfterElection = 1 << 0, kCrashAfterPromotion = 1 << 1 };

struct State {
  Group* find(Bytes name);

  // The digits that a name stands for; the host itself if there are none.
  const std::string& ip_of(const std::string& host) const;
  bool is_same(const Address& one, const Address& other) const;

  // As clients and other Sentinels are told it.
  const std::string& host_of(const Node& node) const;
  std::string name_of(const Group& group, const Node& node) const;

  std::string id;
  int64_t epoch = 0;
  std::map<std::string, Group, std::less<>> groups;
  GlobalOptions options;
  bool denies_script_changes = true;

  // The file lacks something of the above. Until it has it, no vote is told or counted.
  bool is_unsaved = false;

  Timing timing;
  unsigned simulated_crashes = 0;
  int64_t own_port = 0;
  std::string own_password;
  std::optional<int64_t> ticked_at;
  std::optional<int64_t> tilted_since;
  std::map<std::string, std::string> ips;  // by name; empty while it is being looked up
  std::map<LinkId, std::string> group_of_link;
  LinkId last_link = 0;
};

// "master", "slave" or "sentinel".
Bytes word_for(Kind kind);

}  // namespace keel::sentinel

// The messages of the bus, and their bytes, which are those of Redis 7.0 and 7.2.
#pragma once

#include <variant>

#include "identity.hpp"
#include "keel/result.hpp"
#include "slots.hpp"

namespace keel::cluster {

using Epoch = int64_t;

// Far more than any cluster reaches, and far from overflowing.
inline constexpr Epoch kGreatestEpoch = INT64_MAX / 2;

// No node could read a greater one back.
constexpr Epoch next_epoch(Epoch epoch) { return epoch < kGreatestEpoch ? epoch + 1 : epoch; }

// In the order of their numbers on the bus.
enum class Kind : uint8_t {
  kPing,
  kPong,
  kMeet,  // a ping that asks to be taken into the cluster
  kFail,
  kPublish,
  kVoteRequest,
  kVote,
  kUpdate,
  kHandoverRequest,
  kModule,  // between Redis's modules
  kShardPublish,
};

// As CLUSTER INFO calls them.
inline constexpr auto kKindNames =
    std::to_array<Bytes>({"ping", "pong", "meet", "fail", "publish", "auth-req", "auth-ack",
                          "update", "mfstart", "module", "publishshard"});

// What the bus can say of a node.
namespace flag {
inline constexpr uint16_t kPrimary = 1 << 0;
inline constexpr uint16_t kReplica = 1 << 1;
inline constexpr uint16_t kSuspected = 1 << 2;
inline constexpr uint16_t kFailed = 1 << 3;
inline constexpr uint16_t kMyself = 1 << 4;
inline constexpr uint16_t kHandshake = 1 << 5;
inline constexpr uint16_t kNoAddress = 1 << 6;
inline constexpr uint16_t kNoFailover = 1 << 9;
}  // namespace flag

// What every message says of its sender. A replica gives the slots and epoch of its primary.
struct Header {
  Kind kind = Kind::kPing;
  Id sender = {};
  Address address = {};  // with an IP address only if one is announced
  uint16_t flags = 0;
  std::optional<Id> primary = {};
  Epoch current_epoch = 0;
  Epoch config_epoch = 0;
  int64_t offset = 0;  // in the stream of replication
  bool is_cluster_up = false;
  bool is_paused = false;  // a primary takes no writes, so the offset is its last
  bool is_forced = false;  // a vote is wanted though the primary has not failed
  SlotSet slots = {};
};

// What the sender believes of a third node. The times are seconds since the Unix epoch, or 0.
struct Rumor {
  Id id;
  Address address;
  uint16_t flags = 0;
  uint32_t pinged_at = 0;
  uint32_t answered_at = 0;
};

// A node that has been forgotten, and must not be learnt again from rumors for a while.
struct Ban {
  Id id;
  int64_t seconds = 0;
};

// The body of kPing, kPong and kMeet. Redis 7.0 knows the first two members.
struct Heartbeat {
  std::vector<Rumor> rumors;
  std::string hostname;
  std::string nickname;
  std::optional<Id> shard;
  std::vector<Ban> bans;
};

// Of kFail.
struct Obituary {
  Id node;
};

// Of kUpdate.
struct Claim {
  Id owner;
  Epoch epoch = 0;
  SlotSet slots;
};

// Of kPublish and kShardPublish. It borrows its bytes.
struct Publication {
  Bytes channel;
  Bytes payload;
};

using Body = std::variant<std::monostate, Heartbeat, Obituary, Claim, Publication>;

struct Message {
  Header header;
  Body body;
};

inline constexpr size_t kLongestPublication = size_t{1} << 30;

std::string encode(const Header& header, const Body& body);

// The size of the message that `input` starts with, or 0 if it is too early to tell. Fails if the
// input is no message, or one that is longer than its kind can be.
Result<size_t> measure(Bytes input);

// Takes exactly one message. Gives nothing if its version or kind is unknown, and fails if it is
// damaged. The body is that of the header's kind.
Result<std::optional<Message>> decode(Bytes bytes);

}  // namespace keel::cluster

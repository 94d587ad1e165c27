// The layout of the bus's messages. No struct here has padding.
#pragma once

#include "identity.hpp"
#include "slots.hpp"

namespace keel::cluster::wire {

template <class Number>
class BigEndian {
 public:
  BigEndian() = default;
  BigEndian(uint64_t value) {
    for (size_t at = bytes_.size(); at-- > 0; value >>= 8) bytes_[at] = static_cast<uint8_t>(value);
  }

  operator Number() const {
    uint64_t value = 0;
    for (const uint8_t byte : bytes_) value = value << 8 | byte;
    return static_cast<Number>(value);
  }

 private:
  std::array<uint8_t, sizeof(Number)> bytes_{};
};

using U16 = BigEndian<uint16_t>;
using U32 = BigEndian<uint32_t>;
using U64 = BigEndian<uint64_t>;

// Zero bytes fill what the text leaves.
template <size_t kSize>
class Text {
 public:
  Text() = default;
  Text(Bytes text) { put(bytes_.data(), text.substr(0, kSize)); }

  Bytes view() const {
    const Bytes all(bytes_.data(), kSize);
    return all.substr(0, all.find('\0'));
  }

 private:
  std::array<char, kSize> bytes_{};
};

using Name = Text<Id::kSize>;
using Ip = Text<kLongestIp + 1>;

inline constexpr Bytes kSignature = "RCmb";
inline constexpr uint16_t kVersion = 1;

struct Preamble {
  Text<4> signature;
  U32 size;  // of the whole message
  U16 version;
  U16 port;
  U16 kind;
  U16 rumor_count;
};

enum Option : uint8_t { kPaused = 1 << 0, kForced = 1 << 1, kExtended = 1 << 2 };

struct Header {
  Preamble preamble;
  U64 current_epoch;
  U64 config_epoch;
  U64 offset;
  Name sender;
  SlotSet slots;
  Name primary;
  Ip ip;
  U16 extension_count;
  std::array<char, 30> unused;
  U16 other_port;
  U16 bus_port;
  U16 flags;
  uint8_t is_cluster_down;
  uint8_t options;
  std::array<char, 2> unused_options;
};

// A heartbeat is rumors, then extensions.
struct Rumor {
  Name id;
  U32 pinged_at;
  U32 answered_at;
  Ip ip;
  U16 port;
  U16 bus_port;
  U16 flags;
  U16 other_port;
  U16 unused;
};

enum ExtensionKind : uint16_t { kHostname, kNickname, kBan, kShard };

inline constexpr size_t kExtensionAlignment = 8;

struct Extension {
  U32 size;  // with this header and the padding
  U16 kind;
  U16 unused;
};

struct Ban {
  Name id;
  U64 seconds;
};

struct Claim {
  U64 epoch;
  Name owner;
  SlotSet slots;
};

// The channel and the payload follow.
struct Publication {
  U32 channel_size;
  U32 payload_size;
};

static_assert(sizeof(Header) == 2256 && sizeof(Rumor) == 104 && sizeof(Claim) == 2096);

}  // namespace keel::cluster::wire

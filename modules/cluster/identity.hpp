// What a node is called and where it is found. These texts come from other servers and go into
// replies and files, so each has a check.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>

#include "keel/bytes.hpp"

namespace keel::cluster {

// Forty hexadecimal digits, which name a node or a shard.
class Id {
 public:
  static constexpr size_t kSize = 40;

  static Id random();
  static std::optional<Id> parse(Bytes text);

  Bytes text() const { return {digits_.data(), digits_.size()}; }
  auto operator<=>(const Id&) const = default;

  struct Hash {
    size_t operator()(const Id& id) const { return std::hash<Bytes>()(id.text()); }
  };

 private:
  std::array<char, kSize> digits_{};
};

inline constexpr size_t kLongestIp = 45;
inline constexpr size_t kLongestName = 255;

// Unless it is given, the port of the bus is this far above that of the clients.
inline constexpr int kBusPortOffset = 10000;

struct Address {
  bool operator==(const Address&) const = default;

  std::string ip;           // empty if it is not known
  uint16_t port = 0;        // for clients: with TLS if the bus has it, and else without
  uint16_t other_port = 0;  // for the other kind of client, or 0
  uint16_t bus_port = 0;
};

// Each is true of an empty text. A node may announce a name in place of its IP address.
bool is_ip(Bytes text);
bool is_hostname(Bytes text);
bool is_nickname(Bytes text);

}  // namespace keel::cluster

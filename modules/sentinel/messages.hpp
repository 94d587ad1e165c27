// What servers and other Sentinels say, and how it is read. None of it is trusted.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "keel/result.hpp"

namespace keel::sentinel {

using Words = std::vector<std::string>;

inline constexpr Bytes kHelloChannel = "__sentinel__:hello";
inline constexpr size_t kIdSize = 40;

// Times and epochs stay far enough from the limit of their type for any sum of them to fit.
inline constexpr int64_t kLongestTime = 1'000'000'000'000;
inline constexpr int64_t kLastEpoch = INT64_MAX / 2;

std::optional<int64_t> parse_between(Bytes text, int64_t minimum, int64_t maximum);

// Whether it can name a group, a host or a Sentinel in an event and in a hello: from 1 to 255
// bytes, with no space, comma or control character.
bool is_name(Bytes text);

struct Address {
  static std::optional<Address> parse(Bytes host, Bytes port);
  bool operator==(const Address&) const = default;

  std::string host;  // a name, or digits
  uint16_t port = 0;
};

// A RESP2 reply. No question of a Sentinel has a nested one.
struct Answer {
  static constexpr size_t kMostBytes = size_t{1} << 20;

  // Consumes the first reply of `input`, if all of it is there.
  static Result<std::optional<Answer>> parse(Bytes& input);

  bool is_error() const { return marker == '-'; }

  char marker = '+';
  std::string text = {};
  Words elements = {};
};

// A Sentinel's word on itself, and on who leads a group.
struct Hello {
  static std::optional<Hello> parse(Bytes text);
  std::string text() const;

  Address sender;
  std::string sender_id;
  int64_t current_epoch = 0;
  std::string group;
  Address primary;
  int64_t config_epoch = 0;
};

// What a server says of itself in INFO.
struct Report {
  // A field that `info` lacks keeps its value: a promoted replica no longer tells its priority.
  void update(Bytes info);

  std::string run_id;
  bool is_primary = false;
  std::vector<Address> replicas;

  Address primary;
  bool is_linked = false;
  int64_t unlinked_for = 0;
  int64_t priority = 100;
  int64_t offset = 0;
  bool is_announced = true;
};

}  // namespace keel::sentinel

// One set of permissions: commands, keys and channels. A call needs a selector that allows all of
// it.
#pragma once

#include <compare>

#include "command_rules.hpp"
#include "patterns.hpp"

namespace keel::acl {

enum class Reason : uint8_t { kAuth, kCommand, kKey, kChannel };

// Why a call is not allowed. The greater of two is that of the selector which let it get further.
struct Denial {
  Reason reason;
  size_t position = 0;  // of the key or channel among the arguments

  auto operator<=>(const Denial&) const = default;
};

class Selector {
 public:
  explicit Selector(const Dialect& dialect) { channels_.reset(dialect.starts_with_all_channels); }

  // The rule is not empty.
  Result<> apply(Bytes rule, const Dialect& dialect);

  // The arguments have the command's arity.
  std::optional<Denial> judge(const keel_command_info& command, Args args) const;

  bool allows_channel(Bytes name, bool is_pattern) const;
  bool allows_reading_every_key() const { return keys_.grant_pattern("*", kReading); }
  bool allows_everything() const;

  // Rules that give a new selector these permissions, whatever the dialect.
  std::string describe() const;

  std::string describe_commands() const { return commands_.describe(); }
  std::string describe_keys() const;
  std::string describe_channels() const;

 private:
  Result<> add_keys(Bytes rule);
  Result<> add_channels(Bytes pattern);
  std::optional<Denial> judge_keys(const keel_command_info& command, Args args) const;
  std::optional<Denial> judge_channels(const keel_channel_spec& spec, Args args) const;

  CommandRules commands_;
  Patterns keys_;
  Patterns channels_;
};

}  // namespace keel::acl

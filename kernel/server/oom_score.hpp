// How readily Linux kills the server, or its child, when memory runs out; see oom_score_adj in
// proc(5).
#pragma once

#include <sys/types.h>

#include <array>
#include <optional>

#include "dispatch/situation.hpp"
#include "keel/hooks.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"

namespace keel::kernel {

class OomScore {
 public:
  explicit OomScore(const Situation& situation);

  void describe(Manifest& manifest) { manifest.add(mode_, values_, listener_); }

  // These two log a failure, and the server goes on. The first is called after each turn too.
  void follow_role();
  void adjust_child(pid_t child) const;

 private:
  enum class Mode : uint8_t { kOff, kOn, kRelative, kAbsolute };
  enum Role : uint8_t { kPrimary, kReplica, kChild, kRoles };

  Result<std::string> parse_values(Bytes text);
  Result<> adjust();
  Role role() const { return situation_.is(KEEL_STATE_FOLLOWING) ? kReplica : kPrimary; }
  int64_t score_of(Role role) const;

  const Situation& situation_;
  std::array<int64_t, kRoles> adjustments_{};
  std::optional<int64_t> original_;  // for as long as the score is adjusted
  std::optional<Role> followed_;
  ChoiceSetting<Mode> mode_;
  TextSetting values_;
  ServerListener listener_{{.turn_ending = [this] { follow_role(); }}};
};

}  // namespace keel::kernel

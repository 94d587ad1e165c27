// Where users come from: requirepass, and either `user` lines or the aclfile.
#pragma once

#include "guard.hpp"

namespace keel::acl {

class UserSettings {
 public:
  explicit UserSettings(Guard& guard);

  void describe(Manifest& manifest);

  // Gives the guard the configured users in place of those it has, or changes nothing.
  Result<> load() const;

  // The users of the `user` lines, which exclude an aclfile.
  Result<Users> parse_lines() const;

  // Empty if there is none.
  const std::string& file() const { return *file_; }

  Dialect dialect() const { return {.starts_with_all_channels = *channels_ == Channels::kAll}; }

 private:
  enum class Channels : uint8_t { kAll, kNone };

  Result<> add_line(const Words& words);
  std::string current_lines() const;
  Result<> schedule_password();
  void finish_password(const keel_report& report);
  Result<> apply_password() const;

  Guard& guard_;
  std::map<std::string, Words, std::less<>> configured_;  // the lines, by user
  const keel_call* changing_call_ = nullptr;

  TextSetting password_;
  TextSetting file_;
  ChoiceSetting<Channels> channels_;
  EntriesSetting lines_;
  Observer change_observer_;
};

}  // namespace keel::acl

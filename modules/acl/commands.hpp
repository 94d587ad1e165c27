// AUTH and the subcommands of ACL.
#pragma once

#include "user_settings.hpp"

namespace keel::acl {

class AccessCommands {
 public:
  AccessCommands(Guard& guard, const UserSettings& settings, DenialLog& log)
      : guard_(guard), settings_(settings), log_(log) {}

  void describe(Manifest& manifest);

 private:
  static Commands admin_commands();

  Result<> auth(Call& call) const;
  Result<> who_am_i(Call& call) const;
  Result<> set_user(Call& call) const;
  Result<> get_user(Call& call) const;
  Result<> delete_users(Call& call) const;
  Result<> list_rules(Call& call) const;
  Result<> list_names(Call& call) const;
  Result<> load(Call& call) const;
  Result<> save(Call& call) const;
  Result<> dry_run(Call& call) const;
  Result<> show_log(Call& call) const;

  Guard& guard_;
  const UserSettings& settings_;
  DenialLog& log_;
};

}  // namespace keel::acl

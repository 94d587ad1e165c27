// CONFIG and its subcommands.
#pragma once

#include "config/settings.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"
#include "server/info.hpp"

namespace keel::kernel {

class ConfigCommands {
 public:
  ConfigCommands(Settings& settings, const Configuration& configuration, const Info& info);

  void describe(Manifest& manifest);

 private:
  Result<> get(Call& call) const;
  Result<> set(Call& call) const;
  Result<> rewrite(Call& call) const;
  Result<> reset_statistics(Call& call) const;

  Settings& settings_;
  const Configuration& configuration_;
  const Info& info_;
  PermissionSetting protected_settings_;
};

}  // namespace keel::kernel

// MODULE and its subcommands.
#pragma once

#include "dispatch/pipeline.hpp"
#include "keel/module.hpp"
#include "reload/live_changes.hpp"

namespace keel::kernel {

class ModuleCommands {
 public:
  ModuleCommands(const LiveChanges::Parts& parts, Pipeline& pipeline);

  void describe(Manifest& manifest);
  void start() const { gate_.arm(); }

 private:
  Result<> list(Call& call) const;
  Result<> load(Call& call);
  Result<> loadex(Call& call);
  Result<> unload(Call& call);
  Result<> reload(Call& call);

  Result<Verdict> check(const Call& call) const;
  Result<> load_with(Call& call, const std::vector<Bytes>& pairs);
  Result<> change(Call& call, Bytes verb, const std::function<Result<>()>& make);
  Result<Module*> loaded(Bytes name) const;

  const Loader& loader_;
  Pipeline& pipeline_;
  LiveChanges changes_;
  PermissionSetting permission_;
  Gate gate_;
};

}  // namespace keel::kernel

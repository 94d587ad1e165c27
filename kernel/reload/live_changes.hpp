// Loads, unloads and replaces modules while the server runs; see abi/reloading.h. Each change is
// made whole or not at all, and no module's code may be on the stack.
#pragma once

#include "reload/conversion.hpp"
#include "reload/estate.hpp"
#include "reload/objections.hpp"

namespace keel::kernel {

class LiveChanges {
 public:
  struct Parts {
    Loader& loader;
    Configuration& configuration;
    Settings& settings;
    Situation& situation;
    Hooks& hooks;
    Keyspace& keyspace;
    Clients& clients;
    Parking& parking;
    ForkedSnapshot& snapshot;
  };

  explicit LiveChanges(const Parts& parts);

  Result<> load(ModuleChoice choice, std::vector<Assignment> settings);
  Result<> unload(Module& module);

  // With no path, from where the module came.
  Result<> reload(Module& old, const std::string& path);

 private:
  Result<std::unique_ptr<Module>> open(const ModuleChoice& choice) const;
  Result<> bring_up(Module& module, const std::vector<Assignment>& settings, Estate* estate) const;
  Result<> succeed(const Module& old, std::unique_ptr<Module> opened, Estate& estate) const;
  void remove(Module& module) const;
  void record(const ModuleChoice& choice, bool is_loaded) const;

  Parts parts_;
  Objections objections_;
  Offers<keel_reload_listener> listeners_;
};

}  // namespace keel::kernel

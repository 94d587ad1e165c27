// The loaded modules and their life cycle.
#pragma once

#include <span>

#include "config/configuration.hpp"
#include "keel/command.hpp"
#include "loader/module.hpp"
#include "loader/module_index.hpp"
#include "loop/timers.hpp"

namespace keel::kernel {

class Loader {
 public:
  // `changed` is called whenever tables have been registered or withdrawn.
  Loader(Registry& registry, const ModuleIndex& index, Poller& poller, Timers& timers,
         std::function<void()> changed);
  ~Loader() { unload(); }

  Module& kernel() { return kernel_; }

  // Registers what the kernel has offered through its own host.
  Result<> register_kernel();

  // Opens, orders and registers modules: all of them or, on an error, none.
  Result<> load(std::span<const ModuleChoice> choices);

  // These two take the modules in order, and the next two in reverse.
  Result<> start();
  Result<> announce_ready();
  void stop();
  void unload();

  // In the order in which they start.
  const std::vector<std::unique_ptr<Module>>& modules() const { return modules_; }
  const Module* find(Bytes name) const;

  static Commands commands();
  Result<> list(Call& call) const;

 private:
  using Modules = std::vector<std::unique_ptr<Module>>;

  Result<> open(const ModuleChoice& choice, Modules& opened) const;
  Result<> register_offers(Module& module);
  void withdraw(Modules& modules);

  Registry& registry_;
  const ModuleIndex& index_;
  Poller& poller_;
  Timers& timers_;
  std::function<void()> changed_;
  Module kernel_;
  Modules modules_;
  size_t last_number_ = 0;
};

}  // namespace keel::kernel

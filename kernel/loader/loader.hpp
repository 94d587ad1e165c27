// The loaded modules and their life cycle.
#pragma once

#include <span>

#include "config/configuration.hpp"
#include "keel/reply.hpp"
#include "loader/module.hpp"
#include "loader/module_index.hpp"
#include "loop/timers.hpp"

namespace keel::kernel {

class Loader {
 public:
  using Modules = std::vector<std::unique_ptr<Module>>;

  // `changed` is called whenever tables have been registered or withdrawn.
  Loader(Registry& registry, const ModuleIndex& index, Poller& poller, Timers& timers,
         std::function<void()> changed);
  ~Loader() { unload(); }

  Module& kernel() { return kernel_; }
  Registry& registry() const { return registry_; }

  // Registers what the kernel has offered through its own host.
  Result<> register_kernel();

  // For all the modules of a server. `start` and `announce_ready` take them in the order of their
  // needs, `stop` and `unload` in reverse.
  Result<> load(std::span<const ModuleChoice> choices);
  Result<> start();
  Result<> announce_ready();
  void stop();
  void unload();

  // The same steps for one module. `open` describes it, and takes any name if the choice has none.
  Result<std::unique_ptr<Module>> open(const ModuleChoice& choice);
  Result<> admit(std::unique_ptr<Module> module);
  static Result<> start(Module& module);
  static Result<> announce_ready(const Module& module);
  void stop(Module& module);

  // Takes back all that the module offers, and leaves it running. It may be admitted again.
  std::unique_ptr<Module> withdraw(const Module& module);

  // In the order in which they start.
  const Modules& modules() const { return modules_; }
  Module* find(Bytes name) const;
  void list(Reply out) const;

 private:
  Result<> enter(std::unique_ptr<Module> module);
  Result<> register_offers(Module& module);
  size_t free_number() const;
  void bind_needs() const;

  Registry& registry_;
  const ModuleIndex& index_;
  Poller& poller_;
  Timers& timers_;
  std::function<void()> changed_;
  Module kernel_;
  Modules modules_;
};

}  // namespace keel::kernel

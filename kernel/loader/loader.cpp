#include "loader/loader.hpp"

#include <algorithm>

#include "loader/load_order.hpp"

namespace keel::kernel {
namespace {

Module* named(Bytes name, const Loader::Modules& modules) {
  const auto found =
      std::ranges::find(modules, name, [](const auto& module) { return Bytes(module->name); });
  return found != modules.end() ? found->get() : nullptr;
}

Result<> run_step(const Module& module, bool (*step)(keel_error*)) {
  keel_error error{"it gave no reason"};
  if (step == nullptr || step(&error)) return {};
  return fail("module '{}' cannot start: {}", module.name, from_abi(false, error).error().message);
}

}  // namespace

Loader::Loader(Registry& registry, const ModuleIndex& index, Poller& poller, Timers& timers,
               std::function<void()> changed)
    : registry_(registry),
      index_(index),
      poller_(poller),
      timers_(timers),
      changed_(std::move(changed)),
      kernel_(registry) {}

Result<> Loader::register_kernel() {
  KEEL_TRY(register_offers(kernel_));
  changed_();
  return {};
}

Result<> Loader::load(std::span<const ModuleChoice> choices) {
  Modules opened;
  for (const ModuleChoice& choice : choices) {
    auto module =
        named(choice.name, opened) == nullptr ? open(choice) : fail("it is loaded already");
    if (!module) {
      return fail("{}: module '{}': {}", choice.origin, choice.name, module.error().message);
    }
    opened.push_back(std::move(*module));
  }
  KEEL_TRY(sort_by_needs(opened, registry_, index_));
  for (auto& module : opened) KEEL_TRY(enter(std::move(module)));
  bind_needs();
  return {};
}

Result<> Loader::start() {
  for (const auto& module : modules_) KEEL_TRY(start(*module));
  return {};
}

Result<> Loader::announce_ready() {
  for (const auto& module : modules_) KEEL_TRY(announce_ready(*module));
  return {};
}

void Loader::stop() {
  for (size_t left = modules_.size(); left > 0; --left) stop(*modules_[left - 1]);
}

void Loader::unload() {
  if (modules_.empty()) return;
  for (const auto& module : modules_) registry_.remove_all_of(*module);
  changed_();
  while (!modules_.empty()) modules_.pop_back();
}

// An installed library is replaced by renaming another onto it, as package managers do. A user's
// own may well be overwritten.
Result<std::unique_ptr<Module>> Loader::open(const ModuleChoice& choice) {
  const bool is_installed = choice.path.empty();
  const std::string path = is_installed ? index_.library_of(choice.name) : choice.path;
  auto module = KEEL_TRY(Module::open(
      path, registry_, is_installed ? Library::Mapping::kOfFile : Library::Mapping::kOfCopy));
  if (!choice.name.empty() && module->name != choice.name) {
    return fail("{} holds the module '{}'; list it under that name", path, module->name);
  }
  module->number = free_number();
  module->describe();
  return module;
}

Result<> Loader::admit(std::unique_ptr<Module> module) {
  Modules one;
  one.push_back(std::move(module));
  const Result<> entered =
      sort_by_needs(one, registry_, index_).and_then([&] { return enter(std::move(one.front())); });
  bind_needs();
  return entered;
}

Result<> Loader::start(Module& module) {
  KEEL_TRY(run_step(module, module.info->start));
  module.has_started = true;
  return {};
}

Result<> Loader::announce_ready(const Module& module) {
  return run_step(module, module.info->ready);
}

void Loader::stop(Module& module) {
  // Its jobs see a running module, and `stop` may still hand out a last one.
  if (module.worker) module.worker->finish();
  if (std::exchange(module.has_started, false) && module.info->stop != nullptr) module.info->stop();
  module.worker.reset();
  timers_.cancel_all_of(&module);
  poller_.forget_all_of(&module);
}

std::unique_ptr<Module> Loader::withdraw(const Module& module) {
  const auto place = std::ranges::find(modules_, &module, &std::unique_ptr<Module>::get);
  std::unique_ptr<Module> withdrawn = std::move(*place);
  modules_.erase(place);
  registry_.remove_all_of(module);
  bind_needs();
  return withdrawn;
}

Module* Loader::find(Bytes name) const { return named(name, modules_); }

void Loader::list(Reply out) const {
  out.array(modules_.size());
  for (const auto& module : modules_) {
    out.map(4);
    out.field("name", module->name);
    out.field("ver", module->info->version);
    out.field("path", module->path);
    out.add("args");
    out.array(0);
  }
}

// A module that has a rank takes the place of one that was withdrawn.
Result<> Loader::enter(std::unique_ptr<Module> module) {
  if (module->rank == 0) {
    module->rank = modules_.empty() ? 1 : modules_.back()->rank + 1;
    module->number = free_number();
  }
  if (const Result<> registered = register_offers(*module); !registered) {
    registry_.remove_all_of(*module);
    return fail("module '{}' cannot load: {}", module->name, registered.error().message);
  }
  const auto place = std::ranges::upper_bound(modules_, module->rank, {}, &Module::rank);
  modules_.insert(place, std::move(module));
  return {};
}

Result<> Loader::register_offers(Module& module) {
  for (const auto& [id, table] : module.offered) KEEL_TRY(registry_.add(id, {table, &module}));
  return {};
}

size_t Loader::free_number() const {
  size_t number = kernel_.number + 1;
  while (std::ranges::count(modules_, number, &Module::number) > 0) ++number;
  return number;
}

void Loader::bind_needs() const {
  for (const auto& module : modules_) {
    for (const Module::Need& need : module->needs) *need.table = registry_.find(need.id, 0);
  }
  changed_();
}

}  // namespace keel::kernel

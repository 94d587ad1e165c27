#include "loader/loader.hpp"

#include <algorithm>

#include "loader/load_order.hpp"

namespace keel::kernel {
namespace {

const Module* named(Bytes name, const std::vector<std::unique_ptr<Module>>& modules) {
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
    if (const Result<> result = open(choice, opened); !result) {
      return fail("{}: module '{}': {}", choice.origin, choice.name, result.error().message);
    }
  }
  KEEL_TRY(sort_by_needs(opened, registry_, index_));
  for (const auto& module : opened) {
    if (const Result<> result = register_offers(*module); !result) {
      const Failure failure =
          fail("module '{}' cannot load: {}", module->name, result.error().message);
      withdraw(opened);
      return failure;
    }
  }
  for (auto& module : opened) {
    for (const Module::Need& need : module->needs) *need.table = registry_.find(need.id, 0);
    module->number = ++last_number_;
    modules_.push_back(std::move(module));
  }
  changed_();
  return {};
}

Result<> Loader::start() {
  for (const auto& module : modules_) {
    KEEL_TRY(run_step(*module, module->info->start));
    module->has_started = true;
  }
  return {};
}

Result<> Loader::announce_ready() {
  for (const auto& module : modules_) KEEL_TRY(run_step(*module, module->info->ready));
  return {};
}

void Loader::stop() {
  for (size_t left = modules_.size(); left > 0; --left) {
    Module& stopping = *modules_[left - 1];
    // Its jobs see a running module, and `stop` may still hand out a last one.
    if (stopping.worker) stopping.worker->finish();
    if (std::exchange(stopping.has_started, false) && stopping.info->stop != nullptr) {
      stopping.info->stop();
    }
    stopping.worker.reset();
    timers_.cancel_all_of(&stopping);
    poller_.forget_all_of(&stopping);
  }
}

void Loader::unload() { withdraw(modules_); }

const Module* Loader::find(Bytes name) const { return named(name, modules_); }

Result<> Loader::open(const ModuleChoice& choice, Modules& opened) const {
  // A second instance would share the globals of the first.
  if (find(choice.name) != nullptr || named(choice.name, opened) != nullptr) {
    return fail("it is loaded already");
  }
  const std::string path = choice.path.empty() ? index_.library_of(choice.name) : choice.path;
  auto module = KEEL_TRY(Module::open(path, registry_));
  if (module->name != choice.name) {
    return fail("{} holds the module '{}'; list it under that name", path, module->name);
  }
  module->describe();
  opened.push_back(std::move(module));
  return {};
}

Result<> Loader::register_offers(Module& module) {
  for (const auto& [id, table] : module.offered) KEEL_TRY(registry_.add(id, {table, &module}));
  return {};
}

void Loader::withdraw(Modules& modules) {
  if (modules.empty()) return;
  for (const auto& module : modules) registry_.remove_all_of(*module);
  changed_();
  while (!modules.empty()) modules.pop_back();
}

Result<> Loader::list(Call& call) const {
  const Reply out = call.out();
  out.array(modules_.size());
  for (const auto& module : modules_) {
    out.map(4);
    out.field("name", module->name);
    out.field("ver", module->info->version);
    out.field("path", module->path);
    out.add("args");
    out.array(0);
  }
  return {};
}

Commands Loader::commands() {
  static constexpr std::array kCommands{
      Command{.name = "module|list",
              .run = method<&Loader::list>,
              .arity = 2,
              .flags = kAdmin | kNoScript,
              .summary = "Lists the loaded modules.",
              .tips = "nondeterministic_output_order"},
      help_command("module|help"),
  };
  return kCommands;
}

}  // namespace keel::kernel

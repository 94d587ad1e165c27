#include "loader/load_order.hpp"

#include <algorithm>
#include <span>

namespace keel::kernel {
namespace {

using Modules = std::span<std::unique_ptr<Module>>;

const Module* provider_of(Bytes id, Modules modules) {
  const auto found =
      std::ranges::find_if(modules, [id](const auto& module) { return module->offers(id); });
  return found != modules.end() ? found->get() : nullptr;
}

class Sorter {
 public:
  Sorter(Modules modules, const Registry& registry) : modules_(modules), registry_(registry) {}

  Result<> sort() {
    for (; placed_ < modules_.size(); ++placed_) {
      auto next = first_free(true);
      if (next == waiting().end()) next = first_free(false);
      if (next == waiting().end()) return fail("modules need each other in a cycle: {}", cycle());
      std::rotate(waiting().begin(), next, next + 1);
    }
    return {};
  }

  bool is_met(const Module::Need& need) const {
    return registry_.find(need.id, 0) != nullptr ||
           provider_of(need.id, modules_.first(placed_)) != nullptr;
  }

 private:
  Modules waiting() const { return modules_.subspan(placed_); }

  // The module that this one waits for, or null.
  const Module* awaited_by(const Module& module, bool with_optional) const {
    for (const Module::Need& need : module.needs) {
      if ((need.optional && !with_optional) || is_met(need)) continue;
      const Module* provider = provider_of(need.id, waiting());
      if (provider != nullptr && provider != &module) return provider;
    }
    return nullptr;
  }

  Modules::iterator first_free(bool with_optional) const {
    return std::ranges::find_if(waiting(), [&](const auto& module) {
      return awaited_by(*module, with_optional) == nullptr;
    });
  }

  // Every module that is left waits for another, so a long enough walk ends up in a cycle.
  std::string cycle() const {
    const Module* start = waiting().front().get();
    for (size_t step = 0; step < waiting().size(); ++step) start = awaited_by(*start, false);
    std::string text = start->name;
    const Module* module = start;
    do {
      module = awaited_by(*module, false);
      text += " -> " + module->name;
    } while (module != start);
    return text;
  }

  Modules modules_;
  const Registry& registry_;
  size_t placed_ = 0;
};

}  // namespace

Result<> sort_by_needs(std::vector<std::unique_ptr<Module>>& modules, const Registry& registry,
                       const ModuleIndex& index) {
  Sorter sorter(modules, registry);
  for (const auto& module : modules) {
    for (const Module::Need& need : module->needs) {
      if (need.optional || sorter.is_met(need) || provider_of(need.id, modules) != nullptr) {
        continue;
      }
      const Bytes provider = index.owner("service", need.id);
      return fail("module '{}' needs the service '{}', which {}", module->name, need.id,
                  provider.empty()
                      ? "no installed module provides"
                      : fmt::format("module '{}' provides; add it under 'modules'", provider));
    }
  }
  return sorter.sort();
}

}  // namespace keel::kernel

#include "reload/live_changes.hpp"

#include <algorithm>

#include "keel/log.hpp"

namespace keel::kernel {
namespace {

Result<> announce_joining(const Module& module, keel_record_reader* predecessor) {
  for (const auto* listener : module.tables<keel_reload_listener>(KEEL_RELOAD_LISTENER)) {
    keel_error error{"it gave no reason"};
    if (listener->join == nullptr) continue;
    KEEL_TRY(from_abi(listener->join(listener->context, predecessor, &error), error));
  }
  return {};
}

std::vector<const void*> armed_hooks(const Module& module, Hooks& hooks) {
  std::vector<const void*> armed;
  for (const Module::Offered& offer : module.offered) {
    if (hooks.is_armed(offer.table)) armed.push_back(offer.table);
  }
  return armed;
}

}  // namespace

LiveChanges::LiveChanges(const Parts& parts)
    : parts_(parts),
      objections_(parts.loader, parts.hooks, parts.keyspace, parts.clients, parts.parking,
                  parts.snapshot),
      listeners_(parts.loader.registry(), KEEL_RELOAD_LISTENER) {}

Result<> LiveChanges::load(ModuleChoice choice, std::vector<Assignment> settings) {
  auto opened = KEEL_TRY(open(choice));
  Module& module = *opened;
  if (parts_.loader.find(module.name) != nullptr) {
    return fail("module '{}' is loaded already; MODULE RELOAD replaces it", module.name);
  }
  choice.name = module.name;
  for (Assignment& setting : settings) setting.section = module.name;

  KEEL_TRY(parts_.loader.admit(std::move(opened)));
  if (Result<> started = bring_up(module, settings, nullptr); !started) {
    remove(module);
    return started;
  }
  std::ranges::move(settings, std::back_inserter(parts_.configuration.settings));
  record(choice, true);
  log::notice("Module '{}' loaded from {}", module.name, module.path);
  return {};
}

Result<> LiveChanges::unload(Module& module) {
  KEEL_TRY(objections_.check(module, KEEL_UNLOADING));
  const std::string name = module.name;
  parts_.parking.renew_terms_of(module);
  remove(module);
  record({.name = name, .path = "", .origin = ""}, false);
  listeners_.call(&keel_reload_listener::module_unloaded, to_abi(name));
  log::notice("Module '{}' unloaded", name);
  return {};
}

Result<> LiveChanges::reload(Module& old, const std::string& path) {
  KEEL_TRY(objections_.check(old, KEEL_RELOADING));
  ModuleChoice choice =
      *std::ranges::find(parts_.configuration.modules, old.name, &ModuleChoice::name);
  if (!path.empty()) choice.path = path;
  auto opened = KEEL_TRY(open(choice));
  Module& successor = *opened;

  Estate estate(old, parts_.settings, parts_.configuration);
  const std::vector<const void*> armed = armed_hooks(old, parts_.hooks);
  std::unique_ptr<Module> withdrawn = parts_.loader.withdraw(old);
  if (const Result<> result = succeed(old, std::move(opened), estate); !result) {
    // It finds everything as it left it, so this cannot fail.
    static_cast<void>(parts_.loader.admit(std::move(withdrawn)));
    for (const void* hook : armed) parts_.hooks.arm(hook, true);
    return fail("{}; the old library goes on serving", result.error().message);
  }

  parts_.parking.renew_terms_of(old);
  parts_.loader.stop(old);
  old.destroy();
  // What is left is the stored values, which the successor will free.
  successor.account.add(static_cast<int64_t>(old.account.bytes()));
  record(choice, true);
  log::notice("Module '{}' reloaded from {}", successor.name, successor.path);
  return {};
}

Result<std::unique_ptr<Module>> LiveChanges::open(const ModuleChoice& choice) const {
  parts_.keyspace.types().forget_withdrawn();
  return parts_.loader.open(choice);
}

Result<> LiveChanges::bring_up(Module& module, const std::vector<Assignment>& settings,
                               Estate* estate) const {
  KEEL_TRY(parts_.settings.store_all(settings));
  KEEL_TRY(announce_joining(module, estate != nullptr ? estate->handed_over() : nullptr));
  KEEL_TRY(Loader::start(module));
  if (estate != nullptr) KEEL_TRY(estate->restore_sections(module));
  return Loader::announce_ready(module);
}

Result<> LiveChanges::succeed(const Module& old, std::unique_ptr<Module> opened,
                              Estate& estate) const {
  Module& successor = *opened;
  successor.rank = old.rank;
  KEEL_TRY(parts_.loader.admit(std::move(opened)));
  Result<> result = [&]() -> Result<> {
    KEEL_TRY(objections_.check_dependants(nullptr));
    KEEL_TRY(bring_up(successor, estate.settings_for(successor, parts_.settings), &estate));
    Conversion conversion(parts_.keyspace, parts_.situation);
    KEEL_TRY(conversion.prepare(old, successor));
    conversion.commit();
    return {};
  }();
  if (successor.offers(KEEL_TYPE)) parts_.keyspace.reclaimer().finish();
  if (!result) remove(successor);
  return result;
}

// A module that failed halfway may have left marks on clients, which the next one must not find.
void LiveChanges::remove(Module& module) const {
  parts_.loader.stop(module);
  parts_.snapshot.cancel(&module);
  const ClientHooks masks = objections_.hooks_of(module);
  parts_.clients.for_each_of_any_kind([&](Client& client) {
    if (client.slot(module.number) != nullptr) client.slots[module.number] = nullptr;
    client.hooks.gates &= ~masks.gates;
    client.hooks.observers &= ~masks.observers;
  });
  parts_.loader.withdraw(module);
}

// Keeps the running configuration true, for CONFIG REWRITE.
void LiveChanges::record(const ModuleChoice& choice, bool is_loaded) const {
  Configuration& configuration = parts_.configuration;
  const auto listed = std::ranges::find(configuration.modules, choice.name, &ModuleChoice::name);
  if (is_loaded) configuration.unloaded.erase(choice.name);
  if (listed == configuration.modules.end()) {
    configuration.modules.push_back(choice);
  } else if (is_loaded) {
    *listed = choice;
  } else {
    configuration.modules.erase(listed);
    configuration.unloaded.insert(choice.name);
  }
  const auto is_gone = [this](const Assignment& it) { return parts_.settings.is_retired(it.name); };
  std::erase_if(configuration.defaults, is_gone);
  std::erase_if(configuration.settings, is_gone);
}

}  // namespace keel::kernel

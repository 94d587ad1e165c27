#include "reload/objections.hpp"

#include <algorithm>

#include "reload/conversion.hpp"
#include "reload/estate.hpp"

namespace keel::kernel {
namespace {

// So much is freed in a few milliseconds, which is sooner than the user could ask again.
constexpr size_t kBytesWorthWaitingFor = 8 << 20;

Result<> ask(const Module& module, keel_departure departure) {
  for (const auto* listener : module.tables<keel_reload_listener>(KEEL_RELOAD_LISTENER)) {
    if (listener->may_leave == nullptr) continue;
    keel_error error{"it gave no reason"};
    return from_abi(listener->may_leave(listener->context, departure, &error), error);
  }
  if (module.offers(KEEL_TRANSPORT)) return fail("connections may be using its transport");
  return {};
}

}  // namespace

Result<> Objections::check(const Module& module, keel_departure departure) const {
  KEEL_TRY(ask(module, departure));
  KEEL_TRY(check_work(module));
  if (departure == KEEL_UNLOADING) KEEL_TRY(check_is_unneeded(module));
  return check_clients(module);
}

Result<> Objections::check_dependants(const Module* leaving) const {
  const auto is_provided = [&](Bytes id) {
    const auto& offers = loader_.registry().under(id);
    return std::ranges::any_of(offers, [leaving](const Registry::Offer& offer) {
      return offer.module == nullptr || offer.module != leaving;
    });
  };
  for (const auto& module : loader_.modules()) {
    for (const Module::Need& need : module->needs) {
      if (need.optional || module.get() == leaving || is_provided(need.id)) continue;
      return fail("module '{}' needs its service '{}'", module->name, need.id);
    }
  }
  return {};
}

ClientHooks Objections::hooks_of(const Module& module) const {
  ClientHooks masks;
  for (const Module::Offered& offer : module.offered) hooks_.arm_for(masks, offer.table, true);
  return masks;
}

Result<> Objections::check_work(const Module& module) const {
  if (module.divides_keys) return fail("it divides a database for as long as the server runs");
  if (module.state != 0) return fail("it keeps the server loading, following or paused");
  if (module.jobs > 0) return fail("it has a job in the background; try again when that is done");
  if (snapshot_.is_for(&module))
    return fail("it is taking a snapshot; try again when that is done");
  if (!module.offers(KEEL_TYPE)) return {};
  if (keyspace_.reclaimer().pending_bytes() > kBytesWorthWaitingFor) {
    return fail("values are being freed in the background; try again when that is done");
  }
  keyspace_.reclaimer().finish();
  return {};
}

Result<> Objections::check_clients(const Module& module) const {
  const ClientHooks masks = hooks_of(module);
  std::vector<uint64_t> holders;
  clients_.for_each_of_any_kind([&](const Client& client) {
    if (client.slot(module.number) != nullptr || (client.hooks.gates & masks.gates) != 0 ||
        (client.hooks.observers & masks.observers) != 0) {
      holders.push_back(client.id);
    }
  });
  if (holders.empty()) return {};
  return fail("it holds state for the client with id {}{}", holders.front(),
              holders.size() > 1 ? fmt::format(" and for {} more", holders.size() - 1) : "");
}

Result<> Objections::check_is_unneeded(const Module& module) const {
  for (const auto* users : module.tables<keel_authenticator>(KEEL_AUTHENTICATOR)) {
    if (!users->is_open(users->context)) return fail("the server would be left without a password");
  }
  KEEL_TRY(check_dependants(&module));
  if (parking_.has_calls_of(module)) return fail("clients are blocked in its commands");
  if (Estate::has_sections(module)) return fail("it holds data that is part of snapshots");
  for (const keel_type* type : module.tables<keel_type>(KEEL_TYPE)) {
    const std::string holder = find_holder(keyspace_, *type, module);
    if (!holder.empty()) return fail("the key {} is of its type '{}'", holder, type->name);
  }
  return {};
}

}  // namespace keel::kernel

// Why a module cannot leave now.
#pragma once

#include "dispatch/parking.hpp"
#include "keel/abi/reloading.h"
#include "loader/loader.hpp"
#include "snapshot/forked_snapshot.hpp"

namespace keel::kernel {

class Objections {
 public:
  Objections(const Loader& loader, const Hooks& hooks, Keyspace& keyspace, const Clients& clients,
             const Parking& parking, const ForkedSnapshot& snapshot)
      : loader_(loader),
        hooks_(hooks),
        keyspace_(keyspace),
        clients_(clients),
        parking_(parking),
        snapshot_(snapshot) {}

  // If there is none, no other thread is running the module's code.
  Result<> check(const Module& module, keel_departure departure) const;

  // The first module that needs a service which none but `leaving`, if any, provides.
  Result<> check_dependants(const Module* leaving) const;

  // The gates and observers of a module that is registered.
  ClientHooks hooks_of(const Module& module) const;

 private:
  Result<> check_work(const Module& module) const;
  Result<> check_clients(const Module& module) const;
  Result<> check_is_unneeded(const Module& module) const;

  const Loader& loader_;
  const Hooks& hooks_;
  Keyspace& keyspace_;
  const Clients& clients_;
  const Parking& parking_;
  const ForkedSnapshot& snapshot_;
};

}  // namespace keel::kernel
